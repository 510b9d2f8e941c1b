"""The clean forms of a day's three files."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import fields

from platemill.files.codec import encode
from platemill.model.day import Order, StockItem
from platemill.model.plant import Plant


def plant_json(plant: Plant) -> bytes:
    return (json.dumps(encode(plant), indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def orders_csv(orders: Sequence[Order]) -> bytes:
    columns = [column.name for column in fields(Order)]
    if not any(order.earliest_date for order in orders):
        columns.remove("earliest_date")
    return _table(columns, orders)


def stock_csv(stock: Sequence[StockItem]) -> bytes:
    return _table([column.name for column in fields(StockItem)], stock)


def _table(columns: Sequence[str], records: Iterable[object]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(getattr(record, column)) for column in columns] for record in records)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return "|".join(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
