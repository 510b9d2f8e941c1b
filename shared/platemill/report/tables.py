"""The five lists for the shop and the ERP, and a replan's changes. Workbook and CSV files hold the same cells."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import ShopChange
from platemill.report.columns import COLUMNS, ID_COLUMNS, Row
from platemill.report.places import PlacedSheet, PlacedSlab
from platemill.report.rows import casting_rows, cutting_rows, order_rows, rolling_rows, stock_rows
from platemill.report.stamp import STAMP_COLUMNS, Stamp
from platemill.report.times import TIME_COLUMNS, TimeCells

# A spreadsheet program would run a CSV cell that starts with one of these.
FORMULA_STARTS = frozenset("=+-@\t\r\n＝＋－＠")
_ESCAPED_STARTS = FORMULA_STARTS | {"'"}  # the apostrophe keeps the escape reversible
CHANGE_COLUMNS = ("id", "kind", "change", "detail", *STAMP_COLUMNS)
_WITH_ATTRIBUTES = ("cutting_list", "order_status")


@dataclass(frozen=True, slots=True)
class OutputTable:
    name: str
    fixed_columns: list[str]
    user_columns: list[str]  # the headers of the orders' attributes, which come last
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        return self.fixed_columns + self.user_columns


def make_tables(
    day: Day, plan: Plan, slabs: Sequence[PlacedSlab], sheets: Sequence[PlacedSheet], stamp: Stamp
) -> dict[str, OutputTable]:
    """The five lists, by name."""
    rush_ids = {order.order_id for order in day.orders if day.is_rush(order)}
    attributes = attribute_names(day)
    times = TimeCells(day, plan)
    rows = {
        "casting_list": casting_rows(day, plan, slabs, times),
        "rolling_list": rolling_rows(day, sheets, rush_ids, times),
        "cutting_list": cutting_rows(day, sheets, rush_ids, times, attributes),
        "stock_used": stock_rows(day, plan),
        "order_status": order_rows(day, plan, sheets, rush_ids, attributes),
    }
    headers = _headers(attributes)
    stamp_cells = stamp.cells
    tables = {}
    for name, made in rows.items():
        columns = _fixed_columns(name, timed=day.plant.melt_shop is not None)
        stamped = [row.cells + row.times + row.ids + stamp_cells + row.attributes for row in made]
        tables[name] = OutputTable(name, columns, headers if name in _WITH_ATTRIBUTES else [], stamped)
    return tables


def changes_table(changes: Iterable[ShopChange], stamp: Stamp) -> OutputTable:
    """The shop's list of changes. The stamp is that of the later plan."""
    rows: list[Row] = [(each.id, each.kind, each.change, each.detail, *stamp.cells) for each in changes]
    return OutputTable("changes", list(CHANGE_COLUMNS), [], rows)


def attribute_names(day: Day) -> list[str]:
    """The names of the user's own columns in the order book."""
    return list(dict.fromkeys(name for order in day.orders for name in order.attributes))


def table_csv(table: OutputTable) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if type(cell) is str and cell[:1] in _ESCAPED_STARTS else cell for cell in row]
        for row in (table.columns, *table.rows)
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads it in the local code page


def _fixed_columns(table: str, *, timed: bool) -> list[str]:
    times = TIME_COLUMNS.get(table, "") if timed else ""
    return [*COLUMNS[table], *times.split(), *ID_COLUMNS.get(table, ()), *STAMP_COLUMNS]


def _headers(attributes: Sequence[str]) -> list[str]:
    """The headers of the user's columns. A name that one of ours has, in any case of letters, gets a suffix."""
    ours = {column for table in _WITH_ATTRIBUTES for column in _fixed_columns(table, timed=True)}
    taken = ours | {name.casefold() for name in attributes}
    headers = []
    for name in attributes:
        header = name
        if name.casefold() in ours:
            while header.casefold() in taken:
                header += " (order)"
            taken.add(header.casefold())
        headers.append(header)
    return headers
