"""A day as a folder of three files."""

import csv
import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from platemill.files.atomic import write_atomically
from platemill.files.clean import orders_csv, plant_json, stock_csv
from platemill.files.codec import decode
from platemill.files.errors import Problem
from platemill.files.options import ReadOptions
from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant


@dataclass(frozen=True, slots=True)
class Reading:
    day: Day
    warnings: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()


def read_day(folder: Path | None, options: ReadOptions | None = None) -> Day:
    return load_day(folder, options).day


def load_day(folder: Path | None, options: ReadOptions | None = None) -> Reading:
    options, folder = options or ReadOptions(), Path(folder or ".")
    path = options.plant or folder / "plant.json"
    plant = decode(Plant, json.loads(path.read_bytes()), str(path))
    plant = replace(plant, plan_date=options.plan_date or plant.plan_date or date.today())
    orders, stock = [], []
    for row in _rows(options.orders or folder / "orders.csv"):
        row["facilities"] = [name for name in row.get("facilities", "").split("|") if name]
        orders.append(decode(Order, row, "orders.csv"))
    for row in _rows(options.stock or folder / "stock.csv"):
        stock.append(decode(StockItem, row, "stock.csv"))
    return Reading(Day(plant=plant, orders=tuple(orders), stock=tuple(stock)))


def _rows(path):
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(lines)]


def write_day(day: Day, folder: Path) -> None:
    """Write the clean forms. An empty stock is written too, so that no earlier day's stock stays in the folder."""
    write_atomically(folder / "plant.json", plant_json(day.plant))
    write_atomically(folder / "orders.csv", orders_csv(day.orders))
    write_atomically(folder / "stock.csv", stock_csv(day.stock))
