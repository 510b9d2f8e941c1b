"""A day as a folder of three files."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from platemill.files.atomic import write_atomically
from platemill.files.clean import orders_csv, plant_json, stock_csv
from platemill.files.errors import InputError, Problem
from platemill.files.findings import Findings
from platemill.files.folder import DayFiles, find_files
from platemill.files.headers.context import TableContext
from platemill.files.headers.mapping import Formats, TableFormat, read_formats
from platemill.files.headers.schema import ORDERS, STOCK, Schema
from platemill.files.layout import Reconciliation, TableLayout
from platemill.files.options import ReadOptions
from platemill.files.plant import examine_plant
from platemill.files.records.builders import OrderBuilder, Spellings, StockBuilder
from platemill.files.tables.contract import check_meanings
from platemill.files.tables.opening import open_table
from platemill.files.tables.plausibility import Placed, plausibility_warnings
from platemill.files.tables.reconciling import reconcile
from platemill.files.tables.rows import Builder, read_rows
from platemill.files.words.vocabulary import load_vocabulary
from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Cutting, Plant

R = TypeVar("R", Order, StockItem)

# Stands in for a plant whose file cannot be read, so that the tables are still checked.
_NO_PLANT = Plant(density_t_m3=7.85, cutting=Cutting())


@dataclass(frozen=True, slots=True)
class Reading:
    """A day, with what the user should be told of its files.

    `deliveries` has an entry for each order whose quantity was read as what is still open, and none for a total. Its
    value is what the export has taken off the ordered quantity: plates for an order by count, tonnes for an order by
    weight, and None if the row gives only the open figure.
    """

    day: Day
    warnings: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()  # the rows that were left out or rounded, for the plan's own notes
    layouts: tuple[TableLayout, ...] = ()
    deliveries: Mapping[str, float | None] = field(default_factory=dict, hash=False)

    @property
    def reconciliations(self) -> dict[str, Reconciliation]:
        """By the table: `orders` or `stock`."""
        return {layout.table: layout.reconciliation for layout in self.layouts if layout.reconciliation}


def read_day(folder: Path | None, options: ReadOptions | None = None) -> Day:
    """A valid day, with its date. Raises InputError with every fault."""
    return load_day(folder, options).day


def load_day(folder: Path | None, options: ReadOptions | None = None) -> Reading:
    """As `read_day`, with what the user should be told."""
    findings = Findings()
    return _reading(examine_day(folder, options or ReadOptions(), findings), findings)


def load_orders(path: Path, plant: Plant, options: ReadOptions | None = None) -> Reading:
    """An orders file alone, as a day of this plant with no stock."""
    findings = Findings()
    return _reading(examine_tables(DayFiles(None, path, None), plant, options or ReadOptions(), findings), findings)


def examine_day(folder: Path | None, options: ReadOptions, findings: Findings) -> Day | None:
    """Read all that can be read. There is a day only if no error was found."""
    try:
        files = find_files(folder, options, findings)
        plant = examine_plant(files.plant, findings, options.encoding) if files.plant else None
        return examine_tables(files, plant, options, findings)
    except InputError as error:
        findings.errors += error.problems
        return None


def write_day(day: Day, folder: Path) -> None:
    """Write the clean forms. An empty stock is written too, so that no earlier day's stock stays in the folder."""
    write_atomically(folder / "plant.json", plant_json(day.plant))
    write_atomically(folder / "orders.csv", orders_csv(day.orders, [facility.id for facility in day.plant.facilities]))
    write_atomically(folder / "stock.csv", stock_csv(day.stock))


def _reading(day: Day | None, findings: Findings) -> Reading:
    if day is None:
        raise InputError(*findings.errors)
    return Reading(day, tuple(findings.warnings), tuple(findings.notes), tuple(findings.layouts), findings.deliveries)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A book's many rows all stay alive while it is read, so searching them for garbage would only cost time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def examine_tables(
    files: DayFiles, plant: Plant | None, options: ReadOptions, findings: Findings, formats: Formats | None = None
) -> Day | None:
    """The orders and the stock, as a day of this plant. `formats` takes the place of the options' mapping file."""
    plan_date = options.plan_date or (plant.plan_date if plant else None) or (plant or _NO_PLANT).today()
    formats = formats or read_formats(options, findings)
    vocabulary = load_vocabulary([Path(name) for name in formats.words])
    spellings = Spellings()
    order_ids: set[str] = set()

    def read(
        path: Path | None, schema: Schema, given: TableFormat, builder: Callable[..., Builder[R]]
    ) -> list[Placed[R]]:
        if path is None:
            return []
        context = TableContext(
            schema=schema,
            given=given,
            vocabulary=vocabulary,
            plant=plant or _NO_PLANT,
            plan_date=plan_date,
            order_ids=order_ids,
        )
        earlier_errors = len(findings.errors)
        try:
            table = open_table(path, context, findings)
            build = builder(table, spellings, has_plant=plant is not None)
            findings.warnings += check_meanings(table)
            findings.errors += table.questions
            rows = read_rows(table, build, findings, skip_bad_rows=options.skip_bad_rows)
        except InputError as error:
            findings.errors += error.problems
            return []
        is_sound = len(findings.errors) == earlier_errors
        findings.layouts.append(table.layout(reconcile(table, rows, findings) if is_sound else None))
        return [Placed(table, row, record) for row, record in rows]

    orders = read(files.orders, ORDERS, formats.orders, OrderBuilder)
    findings.deliveries |= {placed.record.order_id: placed.row.delivered for placed in orders if placed.row.is_open}
    order_ids.update(placed.record.order_id for placed in orders if files.stock)
    stock = read(files.stock, STOCK, formats.stock, StockBuilder)
    if plant is None:
        return None
    findings.warnings += plausibility_warnings(plant, orders, stock)
    if findings.errors:
        return None
    return Day(
        plant=plant.dated(plan_date),
        orders=tuple(placed.record for placed in orders),
        stock=tuple(placed.record for placed in stock),
    ).with_whole_plates()
