"""Lists that a page shows in full and offers as a file. Those of orders are in `report/order_lists.py`."""

from collections.abc import Iterable

from platemill.console.steel import Steel
from platemill.model.day import Order, StockItem
from platemill.model.events import OUTCOME_WORDS, Actual
from platemill.model.plant import Plant
from platemill.model.questions import ShopChange
from platemill.model.releases import HistoryEntry
from platemill.report.tables import OutputTable, table_csv


def size_text(plate: Order | StockItem) -> str:
    longest = f" to {plate.longest_mm:,}" if isinstance(plate, Order) and plate.longest_mm > plate.length_mm else ""
    return f"{plate.thickness_mm:g} × {plate.width_mm:,} × {plate.length_mm:,}{longest}"


def described_item(item: StockItem) -> tuple[StockItem, str]:
    """The item, with what it is as its remark."""
    return item, f"{item.kind.replace('_', ' ')} of {item.grade}, {size_text(item)} mm"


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


def shop_listing(changes: Iterable[ShopChange]) -> OutputTable:
    """What the shop must do differently under a replan."""
    rows = [(each.id, each.kind, each.change, each.detail) for each in changes]
    return OutputTable("shop-changes", ["Id", "Kind", "Change", "Details"], [], [*rows])


def report_listing(actuals: Iterable[Actual], steel: Steel) -> OutputTable:
    """The shop's reports, each with what its id names in this plan."""

    def named(actual: Actual) -> str:
        if thing := steel.named(actual.id):
            return f"{thing.kind} {thing.text}" + (thing.order_id and f", for {thing.order_id}")
        return "the rest of the release" if actual.id.startswith("run-") else ""

    rows = [(each.id, OUTCOME_WORDS[each.outcome], each.grade, named(each)) for each in actuals]
    return OutputTable("reports", ["Id", "Outcome", "New grade", "What it is"], [], [*rows])


def history_csv(entries: Iterable[HistoryEntry]) -> str:
    rows = [
        (each.time.isoformat(timespec="seconds"), each.action, each.detail, each.run_id, each.actor) for each in entries
    ]
    return listing_csv(OutputTable("history", ["When", "What", "Details", "Run", "Who"], [], [*rows]))


def listing_csv(table: OutputTable) -> str:
    return table_csv(table).decode()


def lines_csv(lines: Iterable[object]) -> str:
    return listing_csv(OutputTable("messages", ["Message"], [], [(str(line),) for line in lines]))
