"""What a row says beside its size and its quantity: its condition, its coupon and its priority."""

import math
from functools import cache

from platemill.files.errors import quoted
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Table
from platemill.files.words.vocabulary import word_key
from platemill.model.day import Order


class Conditions:
    def __init__(self, table: Table, spellings: dict[str, str]) -> None:
        self._context, self._spellings = table.context, spellings
        heading = table.headings.get("condition")
        self.is_clean = heading is not None and table.choice.is_clean(heading)
        self._spelt, self._facility = cache(self._spell), cache(table.context.facility)

    def of_row(self, row: RowReader) -> str:
        return self._spelt(row.text("condition")) if row.has("condition") else ""

    def check_facilities(self, row: RowReader, order: Order) -> None:
        facility = None if self.is_clean else self._facility(order.condition)
        if facility and facility not in order.facilities:
            fix = "if it needs it, name it in a column of facilities"
            row.warn("condition", "facility", f"does not send the order to {facility}; {fix}")

    def _spell(self, cell: str) -> str:
        key = cell.casefold()
        if key in self._context.conditions:
            return self._context.conditions[key]
        return "" if not cell.strip("-–— ") or key in ("none", "n/a") else self._spellings.setdefault(key, cell)


def coupon_mm(row: RowReader) -> int:
    if not row.has("coupon_mm"):
        return 0
    if (length_mm := row.peek("coupon_mm")) is not None:
        return int(length_mm)
    answer = row.table.context.vocabulary.answer(row.text("coupon_mm"))
    if answer:
        row.warn("coupon_mm", "coupon", "gives no length, so no steel is set aside for the test; write it in mm")
    return int(row.value("coupon_mm", 0)) if answer is None else 0


def priority(row: RowReader) -> float:
    if not row.has("priority"):
        return 1
    cell, scale = row.text("priority"), row.table.context.given.priorities
    if scale:
        found = [multiplier for word, multiplier in scale.items() if word_key(word) == word_key(cell)]
        if not found:
            row.fault("priority", f"has no multiplier; add {quoted(cell)} under priorities in the --mapping file")
        return next(iter(found), 1)
    try:
        multiplier = float(cell.replace(",", "."))
    except ValueError:
        multiplier = math.nan
    if math.isnan(multiplier):
        row.fault("priority", "is not a number; write one such as 1.5, or list it under priorities in a --mapping file")
    return multiplier
