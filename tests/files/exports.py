"""Three rows, to be exported in many ways. Their plates weigh 1.884, 1.57 and 7.065 t."""

from dataclasses import replace

from platemill.files.day import Reading, load_day
from platemill.files.options import ReadOptions
from tests.files.samples import write_sample

IDS = {"Order No": "A B C"}
SHEETS = {"Grade": "A36 AH36 A36", "Thickness": "20 10 30", "Width": "2000 2500 3000", "Length": "6000 8000 10000"}
DUE = {"Due": "2026-03-25 2026-03-26 2026-03-27"}
PLATES = "4 7 2"
MORE = "9 7 5"
KG = "7536 10990 14130"
TONNES = "7.536 10.99 14.13"
EXPECTED = [("A36", 20, 2000, 6000, 4, 4), ("AH36", 10, 2500, 8000, 7, 7), ("A36", 30, 3000, 10000, 2, 2)]


def table(columns: dict[str, str]) -> str:
    """A column's cells are separated by bars or, if it has none, by spaces."""
    cells = [text.split("|" if "|" in text else " ") for text in columns.values()]
    return "\n".join("\t".join(row) for row in [list(columns), *zip(*cells, strict=True)])


def orders(columns: dict[str, str]) -> str:
    """With all but a quantity."""
    return table(IDS | SHEETS | DUE | columns)


def stock(folder, columns: dict[str, str], **options) -> Reading:
    content = table({"Plate No": "P Q R"} | SHEETS | columns)
    return stock_from(folder, content, **options)


def stock_from(folder, content: str, **options) -> Reading:
    reading = load_day(write_sample(folder, stock=content), ReadOptions(**options))
    return replace(reading, layouts=reading.layouts[1:])


def understood(reading: Reading) -> list[tuple]:
    return [(o.grade, o.thickness_mm, o.width_mm, o.length_mm, o.min_plates, o.max_plates) for o in reading.day.orders]


def counts(reading: Reading) -> list[int]:
    """Of the stock, by thickness."""
    return [sum(item.thickness_mm == mm for item in reading.day.stock) for mm in (20, 10, 30)]


def mapping(folder, text: str):
    (folder / "mapping.yaml").write_text(text, encoding="utf-8")
    return folder / "mapping.yaml"
