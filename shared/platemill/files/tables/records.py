"""A row as an order, or as stock."""

import re
from dataclasses import replace
from datetime import date

from platemill.files.tables.rows import RowReader
from platemill.files.tables.vocabulary import QUANTITIES, STOCK_KINDS, word_key
from platemill.model.day import Order, StockItem
from platemill.model.plant import Cutting, Plant
from platemill.rules.validation.day import item_problems, order_problems
from platemill.rules.validation.flaws import range_flaws
from platemill.rules.validation.plant import plant_grades

_MAX_ITEMS_OF_A_ROW = 1_000
_NO_FACILITY = ("-", "–", "—", "none", "n/a")


class Records:
    """Builds records whose grades and facilities are spelt as the plant spells them."""

    def __init__(self, plant: Plant | None) -> None:
        """Without a plant, as when its file cannot be read, all but the facilities are still checked."""
        self._knows_facilities = plant is not None
        self._plant = plant or Plant(density_t_m3=0, cutting=Cutting())
        self._grades = {grade.casefold(): grade for _, grade in plant_grades(self._plant)}
        names = [facility.id for facility in self._plant.facilities]
        self._facilities = {name.casefold(): name for name in names} | {name: name for name in names}

    def order(self, row: RowReader) -> list[Order]:
        low = _quantity_column(row, "min_plates", "quantity", "max_plates")
        high = _quantity_column(row, "max_plates", "quantity", "min_plates")
        # An order is complete only once it is used, so a minimum of 0 means the same as 1.
        min_plates = max(1, row.value(low, 1))
        order = Order(
            order_id=row.text("order_id"),
            grade=self._grade(row),
            thickness_mm=row.value("thickness_mm", 1),
            width_mm=row.value("width_mm", 1),
            length_mm=row.value("length_mm", 1),
            min_plates=min_plates,
            max_plates=row.value(high, min_plates),
            due_date=row.value("due_date", date.max),
            facilities=self._route(row.row.cells["facilities"])
            if row.has("facilities") and self._knows_facilities
            else (),
            earliest_date=row.value("earliest_date", None) if row.has("earliest_date") else None,
        )
        row.add_flaws(order_problems(self._plant, order), min_plates=low, max_plates=high)
        return [order]

    def stock(self, row: RowReader) -> list[StockItem]:
        """A row for several like items gives one for each, numbered after its id."""
        kind = STOCK_KINDS.get(word_key(row.text("kind")))
        if kind is None:
            row.fault("kind", "is not a kind of stock; write plate, slab or cast_slab")
        item = StockItem(
            item_id=row.text("item_id"),
            kind=kind or "plate",
            grade=self._grade(row),
            thickness_mm=row.value("thickness_mm", 1),
            width_mm=row.value("width_mm", 1),
            length_mm=row.value("length_mm", 1),
        )
        count = row.value("quantity", 1) if row.has("quantity") else 1
        row.add_flaws(range_flaws("quantity", count, 1, _MAX_ITEMS_OF_A_ROW))
        items = [item]
        if count > 1 and item.item_id and not row.faults:
            items = [replace(item, item_id=f"{item.item_id}#{number}") for number in range(1, count + 1)]
        row.add_flaws(item_problems(items[-1]))
        row.made_ids = [item.item_id for item in items]
        return items

    def _grade(self, row: RowReader) -> str:
        """A grade that the plant lacks keeps its first spelling, so that stock and orders still meet."""
        grade = row.text("grade")
        return self._grades.setdefault(grade.casefold(), grade)

    def _route(self, cell: str) -> tuple[str, ...]:
        if cell.casefold() in _NO_FACILITY and cell.casefold() not in self._facilities:
            return ()
        names: list[str] = []
        for part in cell.split("|"):
            whole = self._facility(part)
            names += [whole] if whole in self._facilities else map(self._facility, re.split(r"[,;+/]", part))
        return tuple(dict.fromkeys(filter(None, names)))

    def _facility(self, name: str) -> str:
        name = name.strip()
        return self._facilities.get(name) or self._facilities.get(name.casefold(), name)


def _quantity_column(row: RowReader, *preferred: str) -> str:
    """The first that is filled in, so that a single quantity serves as both minimum and maximum."""
    return next(filter(row.has, preferred), None) or next(name for name in QUANTITIES if name in row.row.cells)
