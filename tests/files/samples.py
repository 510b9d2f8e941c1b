"""A small day on disk, for the tests of the readers."""

from datetime import date
from pathlib import Path

import pytest

from platemill.files.day import Reading, load_orders, write_day
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.day import Day, Order
from platemill.model.plant import Facility
from tests import builders

PLANT = builders.plant(
    density_t_m3=7.85,
    grade_sets=[builders.grade_set(grades=["A36", "AH36"])],
    facilities=[Facility(id="UT", capacity_t=100), Facility(id="NORM", capacity_t=100)],
)

HEADER = "order_id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date,facilities"
ROWS = ["007,A36,13.75,2500,12000,2,2,2026-03-04,UT|NORM", "B-2,AH36,9.525,2439,6096,1200,1200,2026-03-25,"]
CLEAN = "\n".join([HEADER, *ROWS, ""])
ORDERS = (
    Order(
        order_id="007",
        grade="A36",
        thickness_mm=13.75,
        width_mm=2500,
        length_mm=12000,
        min_plates=2,
        max_plates=2,
        due_date=date(2026, 3, 4),
        facilities=("UT", "NORM"),
    ),
    Order(
        order_id="B-2",
        grade="AH36",
        thickness_mm=9.525,
        width_mm=2439,
        length_mm=6096,
        min_plates=1200,
        max_plates=1200,
        due_date=date(2026, 3, 25),
    ),
)


def write_sample(folder: Path, orders: str = CLEAN, stock: str | None = None) -> Path:
    write_day(Day(plant=PLANT), folder)
    (folder / "orders.csv").write_text(orders, encoding="utf-8")
    if stock is not None:
        (folder / "stock.csv").write_text(stock, encoding="utf-8")
    return folder


def load(folder: Path, content: str | bytes, **options) -> Reading:
    path = folder / "orders.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_orders(path, PLANT, ReadOptions(**options))


def refusal(folder: Path, content: str | bytes, **options) -> str:
    with pytest.raises(InputError) as caught:
        load(folder, content, **options)
    return str(caught.value)


def book(column: str, *cells: str, header: str | None = None) -> str:
    """One order for each cell, alike in all other columns. Those show no decimal mark and no order of dates."""
    usual = dict(grade="A36", thickness_mm="20", width_mm="2000", length_mm="6000", Qty="1", due_date="2026-03-04")  # noqa: C408
    names = [header or name if name == column else name for name in usual | {column: ""}]
    rows = [[f"O{number}", *(usual | {column: cell}).values()] for number, cell in enumerate(cells)]
    return "\n".join("\t".join(row) for row in [["order_id", *names], *rows])


def column_of(reading: Reading, field: str) -> list:
    return [getattr(order, field) for order in reading.day.orders]


def warned(reading: Reading) -> str:
    return "\n".join(map(str, reading.warnings))
