import openpyxl
import pytest

from platemill.files.errors import InputError
from platemill.model.events import Actual
from platemill.sending.actuals import read_actuals

EXPECTED = [Actual(id="6061A-S1", outcome="not_made"), Actual(id="6061A-H2", outcome="stock", grade="Ü235")]
ROWS = [
    ["Shift report"],
    [],
    [" ID", "Outcome", "New grade"],
    ["6061A-S1", "Not made"],
    [],
    ["6061A-H2 ", "to stock", "Ü235"],
]


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "utf-8"), ("\t", "utf-16")])
def test_a_text_is_read_with_its_row_numbers(tmp_path, delimiter, encoding):
    (tmp_path / "a.csv").write_text("\r\n".join(map(delimiter.join, ROWS)), encoding=encoding)
    assert [(row.actual, row.row) for row in read_actuals(tmp_path / "a.csv")] == list(
        zip(EXPECTED, (4, 6), strict=True)
    )


def test_every_sheet_of_a_workbook_that_has_outcomes_is_read(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "orders": [["order_id", "grade"], ["O1", "A"]],
        "rolling": [
            ["grade", "charge_id", "slab_id", "outcome"],
            ["A", "6061A-H1", "6061A-S1", "not-made"],
            ["A", "x", "y"],
        ],
        "own": [ROWS[2], ROWS[5]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert [row.actual for row in read_actuals(tmp_path / "a.xlsx")] == EXPECTED


def test_not_made_on_the_rolling_list_means_that_a_cast_slab_was_not_rolled(tmp_path):
    rows = ["H1,,S1,S1M,not made", "H1,,S2,S2M,stock", ",U1,S3,S3M,not made"]
    (tmp_path / "a.csv").write_text("\n".join(["charge_id,stock_use_id,slab_id,mother_plate_id,outcome", *rows]))
    assert [row.actual.id for row in read_actuals(tmp_path / "a.csv")] == ["S1M", "S2", "S3"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("id,result\nS1,made\n", "has no header row with the columns id and outcome"),
        ("id,outcome\n", "no row has an outcome"),
        ("id,outcome\nS1,made\nS2,mad\n", "row 3: 'mad' is no outcome"),
        ("id,outcome\nS1,\n", "row 2: 'S1' has no outcome"),
        ("id,outcome\n,made\n", "row 2: the row has an outcome but no id"),
        ("id,outcome,Outcome\nS1,made,scrapped\n", "has two columns named outcome"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, fault):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=fault):
        read_actuals(tmp_path / "a.csv")
