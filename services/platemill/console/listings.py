"""Lists that a page shows in full and offers as a file. Those of orders are in `report/order_lists.py`."""

from collections.abc import Iterable

from platemill.model.day import StockItem
from platemill.model.plant import Plant
from platemill.report.tables import OutputTable, table_csv


def item_listing(name: str, plant: Plant, items: Iterable[tuple[StockItem, str]], remarks: str) -> OutputTable:
    """Stock items, each with its remark."""
    return OutputTable(
        name,
        ["Item", "Tonnes", remarks],
        [],
        [
            (item.item_id, round(plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm), 3), remark)
            for item, remark in items
        ],
    )


def listing_csv(table: OutputTable) -> str:
    return table_csv(table).decode()


def lines_csv(lines: Iterable[object]) -> str:
    return listing_csv(OutputTable("messages", ["Message"], [], [(str(line),) for line in lines]))
