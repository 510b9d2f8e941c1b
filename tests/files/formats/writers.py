"""One sheet, written as each type of workbook."""

import io
import zipfile
from dataclasses import dataclass, field
from datetime import date
from email.message import EmailMessage
from html import escape

import xlsxwriter
import xlwt

from platemill.files.formats.detect import read_grids


@dataclass
class Cell:
    value: object = None
    number_format: str = "General"
    shown: str = ""  # for the types that store it
    struck: bool = False
    down: int = 0
    across: int = 0
    formula: str = ""  # one that was never calculated


COVERED = Cell()


@dataclass
class Page:
    rows: list[list]
    name: str = "Open"
    hidden_rows: tuple = ()  # from 1
    hidden_columns: tuple = ()
    hidden: bool = False
    active: bool = False
    cells: list[list[Cell]] = field(init=False)

    def __post_init__(self):
        self.cells = [[_cell(value) for value in row] for row in self.rows]

    def placed(self):
        return [(r, c, cell) for r, row in enumerate(self.cells) for c, cell in enumerate(row) if cell is not COVERED]


def _cell(value) -> Cell:
    return value if isinstance(value, Cell) else Cell(value, "dd/mm/yy" if isinstance(value, date) else "General")


def _number(cell: Cell, date_1904: bool):
    if isinstance(cell.value, date):
        return (cell.value - (date(1904, 1, 1) if date_1904 else date(1899, 12, 30))).days
    return cell.value


def xlsx(*pages: Page, date_1904=False) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": date_1904}) as book:
        for page in pages:
            sheet = book.add_worksheet(page.name)
            for row, column, cell in page.placed():
                style = book.add_format({"num_format": cell.number_format, "font_strikeout": cell.struck})
                if cell.down or cell.across:
                    sheet.merge_range(row, column, row + cell.down, column + cell.across, "")
                sheet.write(row, column, f"={cell.formula}" if cell.formula else cell.value, style)
            for row in page.hidden_rows:
                sheet.set_row(row - 1, options={"hidden": True})
            for column in page.hidden_columns:
                sheet.set_column(column, column, options={"hidden": True})
            if page.hidden:
                sheet.hide()
            if page.active:
                sheet.activate()
    return content.getvalue()


def xls(*pages: Page, date_1904=False) -> bytes:
    book = xlwt.Workbook()
    book.dates_1904 = date_1904
    for index, page in enumerate(pages):
        sheet = book.add_sheet(page.name)
        for row, column, cell in page.placed():
            style = xlwt.easyxf(f"font: struck_out {cell.struck}", cell.number_format)
            value = xlwt.Formula(cell.formula) if cell.formula else _number(cell, date_1904)
            if cell.down or cell.across:
                sheet.write_merge(row, row + cell.down, column, column + cell.across, value, style)
            else:
                sheet.write(row, column, value, style)
        for row in page.hidden_rows:
            sheet.row(row - 1).hidden = True
        for column in page.hidden_columns:
            sheet.col(column).hidden = True
        sheet.visibility = int(page.hidden)
        if page.active:
            book.active_sheet = index
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def ods_document(body: str, root="document", head="") -> str:
    names = ("office", "table", "text", "style", "config")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    styles = (
        '<style:style style:name="gone"><style:text-properties style:text-line-through-style="solid"/></style:style>'
        '<style:style style:name="struck" style:parent-style-name="gone"/>'
        '<style:style style:name="unseen"><style:table-properties table:display="false"/></style:style>'
    )
    return (
        f'<?xml version="1.0"?><office:{root} {spaces}>{head}<office:styles>{styles}</office:styles>'
        f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body></office:{root}>"
    )


def _ods_cell(cell: Cell) -> str:
    if cell is COVERED:
        return "<table:covered-table-cell/>"
    attributes = f'table:number-rows-spanned="{cell.down + 1}" table:number-columns-spanned="{cell.across + 1}"'
    attributes += ' table:style-name="struck"' * cell.struck
    if cell.formula:
        attributes += f' table:formula="of:={cell.formula}"'
    elif isinstance(cell.value, date):
        attributes += f' office:value-type="date" office:date-value="{cell.value}"'
    elif isinstance(cell.value, int | float):
        attributes += f' office:value-type="float" office:value="{cell.value}"'
    text = "" if cell.value is None else f"<text:p>{escape(cell.shown or str(cell.value))}</text:p>"
    return f"<table:table-cell {attributes}>{text}</table:table-cell>"


def flat_ods(*pages: Page, date_1904=False, root="document") -> bytes:
    body = '<table:null-date table:date-value="1904-01-01"/>' * date_1904
    collapsed = ' table:visibility="collapse"'
    for page in pages:
        body += f'<table:table table:name="{page.name}" table:style-name="{"unseen" * page.hidden}">'
        body += "".join(f"<table:table-column{collapsed * (c in page.hidden_columns)}/>" for c in range(10))
        for number, row in enumerate(page.cells, 1):
            cells = "".join(map(_ods_cell, row)) + '<table:table-cell table:number-columns-repeated="16000"/>'
            body += f"<table:table-row{collapsed * (number in page.hidden_rows)}>{cells}</table:table-row>"
        body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
        body += "</table:table>"
    head = "".join(
        f'<config:config-item config:name="ActiveTable">{p.name}</config:config-item>' * p.active for p in pages
    )
    return ods_document(body, root, head).encode()


def zipped(parts: dict) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, part in parts.items():
            package.writestr(name, part)
    return content.getvalue()


def ods(*pages: Page, date_1904=False) -> bytes:
    content = flat_ods(*pages, date_1904=date_1904, root="document-content")
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def excel_xml_document(body: str) -> str:
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">{body}</Workbook>'


def excel_xml(*pages: Page, date_1904=False) -> bytes:
    styles, sheets = [], ""
    for page in pages:
        sheets += f'<Worksheet ss:Name="{page.name}"><Table>'
        sheets += "".join(f'<Column ss:Index="{column + 1}" ss:Hidden="1"/>' for column in page.hidden_columns)
        for number, row in enumerate(page.cells, 1):
            sheets += f'<Row ss:Index="{number}" ss:Hidden="{int(number in page.hidden_rows)}">' if row else ""
            for column, cell in enumerate(row, 1):
                if cell.value is None and not cell.formula:
                    continue
                kind = {str: "String", date: "DateTime"}.get(type(cell.value), "Number")
                data = f'><Data ss:Type="{kind}">{escape(str(cell.value))}{"T00:00:00" * (kind == "DateTime")}</Data>'
                sheets += f'<Cell ss:Index="{column}" ss:StyleID="s{len(styles)}" ss:MergeDown="{cell.down}" '
                sheets += f'ss:MergeAcross="{cell.across}"'
                sheets += (f' ss:Formula="={cell.formula}">' if cell.formula else data) + "</Cell>"
                font = f'<Font ss:StrikeThrough="{int(cell.struck)}"/>'
                number_format = f'<NumberFormat ss:Format="{escape(cell.number_format)}"/>'
                styles.append(f'<Style ss:ID="s{len(styles)}">{font}{number_format}</Style>')
            sheets += "</Row>" if row else ""
        sheets += f"</Table><WorksheetOptions>{'<Visible>SheetHidden</Visible>' * page.hidden}</WorksheetOptions>"
        sheets += "</Worksheet>"
    active = "".join(f"<ActiveSheet>{index}</ActiveSheet>" for index, page in enumerate(pages) if page.active)
    head = f"<ExcelWorkbook>{active}{'<Date1904/>' * date_1904}</ExcelWorkbook><Styles>{''.join(styles)}</Styles>"
    return excel_xml_document(head + sheets).encode()


_CSS = '.gone {text-decoration: line-through} .day {mso-number-format: "dd\\/mm\\/yy"}'


def _html_table(page: Page, date_1904: bool) -> str:
    unseen = " style='display:none'"
    text = "<table>" + "".join(f"<col{unseen * (column in page.hidden_columns)}>" for column in range(10))
    for number, row in enumerate(page.cells, 1):
        text += f"\n<tr{unseen * (number in page.hidden_rows)}>"
        for cell in (cell for cell in row if cell is not COVERED):
            classes = "gone " * cell.struck + "day" * isinstance(cell.value, date)
            text += f"<td rowspan={cell.down + 1} colspan={cell.across + 1} class='{classes}'"
            text += f' x:num="{_number(cell, date_1904)}"' * isinstance(cell.value, int | float | date)
            text += f' x:fmla="={cell.formula}"' * bool(cell.formula)
            text += ">" + ("&nbsp;" if cell.value is None else escape(cell.shown or str(cell.value)))
    return text + "</table>"


def html(page: Page, *, date_1904=False) -> bytes:
    head = f"<style>{_CSS}</style><!--[if gte mso 9]><xml>{'<x:Date1904/>' * date_1904}</xml><![endif]-->"
    return f"<html><head>{head}</head><body>{_html_table(page, date_1904)}</body></html>".encode()


def mhtml(*pages: Page, date_1904=False) -> bytes:
    """As Excel saves a single-file web page."""
    sheet = '<x:ExcelWorksheet><x:Name>{}</x:Name><x:WorksheetSource HRef="files/sheet{}.htm"/></x:ExcelWorksheet>'
    listed = "".join(sheet.format(page.name, index) for index, page in enumerate(pages))
    parts = {
        "book.htm": f"<html><!--<xml>{listed}{'<x:Date1904/>' * date_1904}</xml>--></html>",
        "files/styles.css": _CSS,
        "files/tabs.htm": "<table><tr><td>One<td>Two<td>Three</table>",
    }
    for index, page in enumerate(pages):
        options = "<x:Selected/>" * page.active + "<x:Visible>SheetHidden</x:Visible>" * page.hidden
        parts[f"files/sheet{index}.htm"] = f"<html><!--{options}-->{_html_table(page, date_1904)}</html>"
    message = EmailMessage()
    message["MIME-Version"] = "1.0"
    for name, text in parts.items():
        subtype = "css" if name.endswith("css") else "html"
        message.add_related(text, subtype=subtype, cte="quoted-printable", headers=[f"Content-Location: {name}"])
    return bytes(message)


WORKBOOKS = [xlsx, xls, ods, flat_ods, excel_xml, mhtml]


def grids(folder, content: str | bytes, **options) -> list:
    path = folder / "export.xls"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_grids(path, **options))


def rows(folder, content: str | bytes, **options) -> list[list[str]]:
    """Of the first grid."""
    return list(grids(folder, content, **options)[0].rows())
