"""The clean forms of a day's three files."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import MISSING, fields

from platemill.files.codec import encode
from platemill.model.day import Order, StockItem
from platemill.model.plant import Plant


def plant_json(plant: Plant) -> bytes:
    return (json.dumps(encode(plant), indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def orders_csv(orders: Sequence[Order]) -> bytes:
    """The user's own columns come last."""
    columns = _columns(Order, orders, always=("min_plates", "max_plates", "facilities"))
    own = dict.fromkeys(name for order in orders for name in order.attributes)
    return _table(columns | {name: [order.attributes.get(name, "") for order in orders] for name in own})


def stock_csv(stock: Sequence[StockItem]) -> bytes:
    return _table(_columns(StockItem, stock))


def _columns(
    kind: type[Order | StockItem], records: Sequence[object], always: Sequence[str] = ()
) -> dict[str, list[object]]:
    """A default is an empty cell, and an optional column that has nothing else is left out."""
    columns = {}
    for column in fields(kind):
        if column.name != "attributes":
            values = (getattr(record, column.name) for record in records)
            cells = ["" if value == column.default else _cell(value) for value in values]
            if column.default is MISSING or column.name in always or any(cells):
                columns[column.name] = cells
    return columns


def _table(columns: dict[str, list[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return "|".join(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
