import subprocess
import sys

import pytest

from tests.files.formats.writers import zipped
from tests.files.samples import CLEAN, ORDERS, load, refusal


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "binary workbook (xlsb)"),
        (zipped({"orders.csv": CLEAN}), "is a zip archive"),
        (zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"}), "has a password"),
        (b"%PDF-1.7\n", "is a PDF"),
        (b'<?xml version="1.0"?><orders><order id="1"/></orders>', "is XML, but no workbook"),
        (b"<html><body>Please log in</body></html>", "web page with no table"),
    ],
    ids=["xlsb", "zip", "password", "pdf", "xml", "html"],
)
def test_a_type_that_is_not_read_is_named(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


@pytest.mark.parametrize("title", ["<Order book>", "Subject: orders", "\tOrders"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_a_title_does_not_make_a_text_another_type(tmp_path, title, encoding):
    assert load(tmp_path, f"{title}\n{CLEAN}".replace(",", "\t").encode(encoding)).day.orders == ORDERS


def test_a_csv_file_loads_no_library_for_workbooks(tmp_path):
    (tmp_path / "orders.csv").write_text(CLEAN)
    program = (
        "import pathlib, sys; from platemill.files.formats.detect import read_grids;"
        "list(read_grids(pathlib.Path('orders.csv')));"
        "print({'lxml', 'olefile', 'openpyxl', 'xlrd'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True) == "set()\n"
