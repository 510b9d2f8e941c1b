"""A day as a folder of three files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TypeVar

from platemill.files.atomic import write_atomically
from platemill.files.clean import orders_csv, plant_json, stock_csv
from platemill.files.errors import InputError, Problem
from platemill.files.findings import Findings
from platemill.files.folder import DayFiles, find_files
from platemill.files.options import ReadOptions
from platemill.files.plant import examine_plant
from platemill.files.tables.doubts import Placed, doubts
from platemill.files.tables.mapping import TableFormat, read_formats
from platemill.files.tables.records import Records
from platemill.files.tables.rows import RowReader, read_rows
from platemill.files.tables.table import read_table
from platemill.files.tables.vocabulary import ORDERS, STOCK, Schema
from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant

R = TypeVar("R", Order, StockItem)


@dataclass(frozen=True, slots=True)
class Reading:
    day: Day
    warnings: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()  # the rows that were left out, for the plan's own notes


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
    return _reading(_read_tables(DayFiles(None, path, None), plant, options or ReadOptions(), findings), findings)


def examine_day(folder: Path | None, options: ReadOptions, findings: Findings) -> Day | None:
    """Read all that can be read. There is a day only if no error was found."""
    try:
        files = find_files(folder, options, findings)
        plant = examine_plant(files.plant, findings, options.encoding) if files.plant else None
        return _read_tables(files, plant, options, findings)
    except InputError as error:
        findings.errors += error.problems
        return None


def write_day(day: Day, folder: Path) -> None:
    """Write the clean forms. An empty stock is written too, so that no earlier day's stock stays in the folder."""
    write_atomically(folder / "plant.json", plant_json(day.plant))
    write_atomically(folder / "orders.csv", orders_csv(day.orders))
    write_atomically(folder / "stock.csv", stock_csv(day.stock))


def _reading(day: Day | None, findings: Findings) -> Reading:
    if day is None:
        raise InputError(*findings.errors)
    return Reading(day, tuple(findings.warnings), tuple(findings.notes))


def _read_tables(files: DayFiles, plant: Plant | None, options: ReadOptions, findings: Findings) -> Day | None:
    plan_date = options.plan_date or (plant.plan_date if plant else None) or date.today()
    formats, records = read_formats(options, findings), Records(plant)

    def read(
        path: Path | None, schema: Schema, given: TableFormat, build: Callable[[RowReader], list[R]]
    ) -> list[Placed[R]]:
        if path is None:
            return []
        try:
            table = read_table(path, schema, given, findings)
            rows = read_rows(table, build, findings, plan_date=plan_date, skip_bad_rows=options.skip_bad_rows)
        except InputError as error:
            findings.errors += error.problems
            return []
        return [Placed(table, row, record) for row, record in rows]

    orders = read(files.orders, ORDERS, formats.orders, records.order)
    stock = read(files.stock, STOCK, formats.stock, records.stock)
    if plant is None:
        return None
    findings.warnings += doubts(plant, orders, stock)
    if findings.errors:
        return None
    return Day(
        plant=replace(plant, plan_date=plan_date),
        orders=tuple(placed.record for placed in orders),
        stock=tuple(placed.record for placed in stock),
    )
