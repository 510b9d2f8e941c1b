"""A day's three files in their clean form: with platemill's own headers, units and spellings."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import MISSING, fields

from platemill.files.documents.codec import encode
from platemill.files.headers.headings import OWN_PREFIX, meanings
from platemill.files.headers.schema import ORDERS
from platemill.files.words.vocabulary import CJK, load_vocabulary, word_key, word_keys
from platemill.model.day import Order, StockItem
from platemill.model.plant import Plant


def plant_json(plant: Plant) -> bytes:
    return (json.dumps(encode(plant), indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def orders_csv(orders: Sequence[Order], facility_ids: Sequence[str] = ()) -> bytes:
    """The user's own columns come last. One whose name the reader could take for something else is marked."""
    columns = _columns(Order, orders, always=("min_plates", "max_plates", "facilities"))
    own = dict.fromkeys(name for order in orders for name in order.attributes)
    for name in own:
        header = name if _is_never_read(name, facility_ids) else OWN_PREFIX + name
        columns[header] = [order.attributes.get(name, "") for order in orders]
    return _table(columns)


def stock_csv(stock: Sequence[StockItem]) -> bytes:
    return _table(_columns(StockItem, stock))


def _is_never_read(name: str, facility_ids: Sequence[str]) -> bool:
    vocabulary = load_vocabulary()
    if name.startswith(OWN_PREFIX) or word_key(name) in map(word_key, facility_ids):
        return False
    if any(heading.column not in ("unrelated", "price") for heading in meanings(name, ORDERS, vocabulary)):
        return False
    key = word_key(name)
    words = {key, *word_keys(name)}
    telling = [word for section in ("statuses", "facilities") for word in vocabulary.sections[section]]
    return not any(word in words or ((len(word) > 3 or CJK.match(word)) and word in key) for word in telling)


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
