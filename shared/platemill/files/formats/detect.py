"""Which type a file is. It is told from the content, as exports often have the wrong suffix.

Each reader is imported when it is needed, as its libraries are slow to import.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from platemill.files.decoding.text import declared_text, opening_text, read_bytes
from platemill.files.errors import InputError
from platemill.files.formats.grid import Grid
from platemill.files.formats.sheet import Workbook, refusing_damage
from platemill.files.formats.texts.readings import text_grids
from platemill.files.limits import MAX_TABLE_BYTES

_ZIP = b"PK\x03\x04"
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"
_BARE_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00")
_NOT_TABLES = {b"%PDF": "a PDF", b"{\\rtf": "an RTF document", b"\x1f\x8b": "a gzip archive"}
_MIME = re.compile(r"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?(?:mime-version:|content-type:\s*multipart/)", re.IGNORECASE)
_XML_ROOT = re.compile(r"<(?:[\w-]+:)?(\w[\w-]*)")
_XML_ENCODING = re.compile(r"""encoding\s*=\s*["']([\w-]+)""")
_HTML = re.compile(r"<(?:!doctype html|html|head|body|meta|style|table|div)\b", re.IGNORECASE)
_EXPORT_AGAIN = "export the table as xlsx or CSV"


def read_grids(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Iterable[Grid]:
    """The sheet that is named or else every one that is not hidden; for a text, its readings, the likeliest first."""
    content, file = read_bytes(path, MAX_TABLE_BYTES), str(path)
    workbook = _workbook(content, file, encoding)
    return workbook.grids(file, sheet) if workbook else text_grids(content, file, encoding)


def _workbook(content: bytes, file: str, encoding: str | None) -> Workbook | None:
    if content.startswith(_ZIP):
        return _packaged(content, file)
    if content.startswith((_OFFICE_CONTAINER, *_BARE_XLS)):
        from platemill.files.formats.workbooks import xls

        with refusing_damage(file, xls.KIND):
            return xls.read_xls(content, file, encoding)
    for signature, kind in _NOT_TABLES.items():
        if content.startswith(signature):
            raise InputError(f"{file}: is {kind}, which is not read; {_EXPORT_AGAIN}")
    opening = opening_text(content).lstrip()
    if opening.startswith("<") and (workbook := _marked_up(content, opening, file, encoding)):
        return workbook
    if _MIME.match(opening):
        from platemill.files.formats.web import pages

        with refusing_damage(file, "a web archive"):
            return pages.read_archive(content[content.index(opening[:1].encode()) :], file, encoding)
    return None


def _packaged(content: bytes, file: str) -> Workbook:
    from platemill.files.formats.workbooks.package import Package

    with refusing_damage(file, "an xlsx or ods workbook"):
        package = Package(content, file)
        names = [name.lower() for name in package.namelist()]
        if "xl/workbook.bin" in names:
            raise InputError(f"{file}: is a binary workbook (xlsb), which is not read; save it as xlsx or CSV")
        if "content.xml" in names or "mimetype" in names:
            from platemill.files.formats.workbooks.ods import read_ods

            return read_ods(package)
        if "[content_types].xml" not in names:
            raise InputError(f"{file}: is a zip archive, and no workbook; unpack it, or {_EXPORT_AGAIN}")

        from platemill.files.formats.workbooks.xlsx import read_xlsx

        return read_xlsx(package)


def _marked_up(content: bytes, opening: str, file: str, encoding: str | None) -> Workbook | None:
    root = next(iter(_XML_ROOT.findall(opening)), "")
    if root == "Workbook" or (root == "document" and "opendocument" in opening):
        from platemill.files.formats.workbooks import excel_xml, ods
        from platemill.files.formats.workbooks.package import text_chunks

        text, guess = declared_text(content, file, encoding, _XML_ENCODING.findall(opening)[:1])
        read, kind = (excel_xml.read_excel_xml, excel_xml.KIND) if root == "Workbook" else (ods.read_flat_ods, ods.KIND)
        with refusing_damage(file, kind):
            return replace(read(text_chunks(text), file), guessed_code_page=guess)
    if _HTML.search(opening):
        from platemill.files.formats.web import pages

        with refusing_damage(file, pages.KIND):
            return pages.read_page(content, file, encoding)
    if opening.startswith("<?xml"):
        raise InputError(f"{file}: is XML, but no workbook; {_EXPORT_AGAIN}")
    return None
