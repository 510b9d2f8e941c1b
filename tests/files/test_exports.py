"""A day, written as one plant's ERP would export it, is understood with no mapping."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from platemill.files.clean import plant_json
from platemill.files.day import load_day, read_day
from platemill.model.day import Day
from tests.files.formats.writers import Page, xls

EXAMPLES = Path(__file__).parents[2] / "examples"
LINES_OF_AN_ORDER = 4


def export_orders(day: Day) -> bytes:
    """Order and item, quantities in kg, a closed line in each order, and a subtotal under it."""
    rows = [["Open plate orders"], []]
    rows.append(
        [
            "Sales Document",
            "Item",
            "Material",
            "Size",
            "Min Qty",
            "Max Qty",
            "UoM",
            "Deliv. date",
            "Finishing",
            "Status",
        ]
    )
    for number, lines in groupby(enumerate(day.orders), key=lambda pair: pair[0] // LINES_OF_AN_ORDER):
        orders = [order for _, order in lines]
        group = []
        for item, order in enumerate([*orders, orders[0]], 1):
            size = f"{order.thickness_mm:g} x {order.width_mm} x {order.length_mm}"
            kg = [round(1000 * day.plate_t(order) * plates) for plates in (order.min_plates, order.max_plates)]
            status = "Open" if item <= len(orders) else "Closed"
            group.append(
                [
                    30_000_000 + number,
                    10 * item,
                    order.grade,
                    size,
                    *kg,
                    "KG",
                    order.due_date,
                    ", ".join(order.facilities),
                    status,
                ]
            )
        rows += [*group, [f"{30_000_000 + number} Total", None, None, None, sum(row[4] for row in group)]]
    return xls(Page(rows))


def export_stock(day: Day) -> bytes:
    """In Korean, with a count under a bare word for stock, and no kind."""
    lines = ["관리번호,강종,두께,폭,길이,재고,중량(kg),위치"]
    sheets = Counter((item.grade, item.thickness_mm, item.width_mm, item.length_mm) for item in day.stock)
    for number, ((grade, thickness_mm, width_mm, length_mm), count) in enumerate(sheets.items(), 1):
        kg = 1000 * count * day.plant.tonnes(thickness_mm, width_mm, length_mm)
        lines.append(
            f'재-{number},{grade},{thickness_mm:g},{width_mm},{length_mm},{count},"{kg:,.0f}",{number % 5 + 1}동'
        )
    return "\r\n".join(lines).encode("cp949")


def export_day(day: Day, folder: Path) -> None:
    (folder / "plant.json").write_bytes(plant_json(day.plant))
    (folder / "orders.xls").write_bytes(export_orders(day))
    (folder / "stock.csv").write_bytes(export_stock(day))


def without_ids(day: Day) -> tuple:
    orders = [replace(order, order_id="") for order in day.orders]
    return day.plant, orders, Counter(replace(item, item_id="") for item in day.stock)


def test_a_plants_exports_give_the_same_day(tmp_path):
    day = read_day(EXAMPLES / "small")
    day = replace(day, orders=day.orders[:120], stock=(*day.stock, *day.stock[:5]))
    assert {item.kind for item in day.stock} == {"plate", "slab", "cast_slab"}
    export_day(day, tmp_path)
    reading = load_day(tmp_path)
    assert without_ids(reading.day) == without_ids(day)
    assert [warning for warning in reading.warnings if "nearly coincides" not in warning.message] == []
    assert [note.endswith("its 'Status' is 'Closed'.") for note in reading.notes] == [True] * 30
    assert reading.day.orders[1].order_id == "30000000-20"
