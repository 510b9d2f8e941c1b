"""Where sheets come from: each grade that is cast and each stock item, for each thickness and condition."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platemill.bound.constraints import Constraints
from platemill.bound.patterns.layouts import SheetRanges, SheetSources, SourceOrders
from platemill.model.day import Day, Order, StockItem
from platemill.patterns.arrays import Floats, Ints
from platemill.rules.checker.slabs import ROUNDING_MM
from platemill.rules.diagnosis.grade_index import grade_index
from platemill.rules.diagnosis.supply import Supply
from platemill.rules.geometry.rolling import EPS

Kind = tuple[float, str]  # a thickness and a condition


class SheetUses(NamedTuple):
    """What a mm² of each sheet costs and takes, besides the steel of its source. All of it counts as waste."""

    cost: Floats
    mill_row: Ints
    mother_t: Floats
    caster_row: Ints
    charges: Floats


class _Rolled(NamedTuple):
    """Limits that hold for all the mother plates that a mill rolls from some slabs, in one band of widths."""

    min_width_mm: float
    max_width_mm: float
    min_length_mm: float
    max_length_mm: float
    min_area_mm2: float
    max_area_mm2: float
    trims_mm: float
    crops_mm: float

    def including(self, other: "_Rolled") -> "_Rolled":
        ends = (end(own, theirs) for end, own, theirs in zip((min, max) * 4, self, other, strict=True))
        return _Rolled(*ends)


class _Band(NamedTuple):
    mill: str
    caster: str
    max_width_mm: int
    adder_mm: float


class SourceFinder:
    """Adds a row to the constraints for each stock item."""

    def __init__(self, day: Day, orders: Sequence[Order], constraints: Constraints) -> None:
        self._day, self._plant, self._orders, self._constraints = day, day.plant, orders, constraints
        self._sheets: list[tuple[float, ...]] = []
        self._sources: list[tuple[float, ...]] = []
        self._members: list[list[int]] = []
        self._ends = [0]
        self._by_grade: dict[str, dict[Kind, list[int]]] = defaultdict(lambda: defaultdict(list))
        for at, order in enumerate(orders):
            self._by_grade[order.grade][order.thickness_mm, order.condition].append(at)
        self._add_casts()
        for grade in dict.fromkeys(item.grade for item in day.stock):
            self._add_stock(grade)

    def tables(self) -> tuple[SheetRanges, SheetUses, SheetSources, SourceOrders]:
        sheets, sources = _columns(self._sheets, "fffffffff" + "fifif"), _columns(self._sources, "iiiiiffffi?")
        orders = SourceOrders(*(
            np.array([at for group in self._members for at in sorted(group, key=sizes.__getitem__, reverse=True)], int)
            for sizes in ([order.width_mm for order in self._orders], [order.length_mm for order in self._orders])
        ))  # fmt: skip
        return SheetRanges(*sheets[:9]), SheetUses(*sheets[9:]), SheetSources(*sources), orders

    def _add_casts(self) -> None:
        index, constraints = grade_index(self._day), self._constraints
        known: dict[tuple[tuple[str, ...], Kind], range] = {}
        for grade, kinds in self._by_grade.items():
            casters = tuple(caster for caster in index.casters[grade] if caster in constraints.casters)
            for kind, members in kinds.items() if casters else ():
                if (casters, kind) not in known:
                    known[casters, kind] = self._add_rolled(index.cast_reach(casters).supplies, kind, is_used_up=False)
                row = constraints.grade_charges[grade]
                self._add_source(self._add_members(members), known[casters, kind], kind, row)

    def _add_stock(self, grade: str) -> None:
        served: dict[Kind, list[int]] = defaultdict(list)
        for each in self._plant.grades_served(grade):
            for kind, members in self._by_grade.get(each, {}).items():
                served[kind] += members
        spans = {kind: self._add_members(members) for kind, members in served.items()}
        for item in (item for item in self._day.stock if item.grade == grade):
            # The row counts tonnes. A cast slab gives several slabs and takes back what is left, so only it is shared.
            row = self._constraints.add(self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm))
            if item.kind == "plate":
                self._add_stock_plate(item, served, row)
                continue
            supplies = grade_index(self._day).item_reach(item).supplies
            for kind, span in spans.items():
                sheets = self._add_rolled(supplies, kind, is_used_up=item.kind == "slab")
                self._add_source(span, sheets, kind, row, item)

    def _add_stock_plate(self, item: StockItem, served: dict[Kind, list[int]], row: int) -> None:
        kinds = [kind for kind in served if abs(kind[0] - item.thickness_mm) < EPS and kind[1] == item.condition]
        if kinds:
            width, length = item.width_mm, item.length_mm
            self._sheets.append((width, width, length, length, width * length, width * length, *[0] * 8))
            span = self._add_members([at for kind in kinds for at in served[kind]])
            sheets = range(len(self._sheets) - 1, len(self._sheets))
            self._add_source(span, sheets, (item.thickness_mm, item.condition), row, item)

    def _add_members(self, members: list[int]) -> range:
        self._members.append(members)
        self._ends.append(self._ends[-1] + len(members))
        return range(*self._ends[-2:])

    def _add_rolled(self, supplies: Iterable[Supply], kind: Kind, *, is_used_up: bool) -> range:
        """The sheets of a slab that is used up whole take no steel by their area."""
        plant, first = self._plant, len(self._sheets)
        merged: dict[_Band, _Rolled] = {}
        longest_slab_mm = 1
        for supply in supplies:
            longest_slab_mm = max(longest_slab_mm, supply.max_length_mm)
            for band, rolled in _rolled(supply, kind):
                merged[band] = merged[band].including(rolled) if band in merged else rolled
        for band, rolled in merged.items():
            mother_t = plant.tonnes(kind[0] + band.adder_mm, 1, 1)
            slab_t = mother_t * (1 - ROUNDING_MM / rolled.min_length_mm) / (1 - plant.mill_by_id[band.mill].scale_loss)
            steel, caster_row, charges = slab_t * (not is_used_up), 0, 0.0
            if caster := plant.caster_by_id.get(band.caster):
                slab_t *= 1 + caster.torch_kerf_mm / longest_slab_mm
                steel = charges = slab_t / (caster.max_charge_t + EPS)
                caster_row = self._constraints.casters[caster.id]
            cost = plant.objective.sheet_cost(steel_t=slab_t * (not is_used_up))
            mill_row = self._constraints.mills[band.mill]
            self._sheets.append((*rolled, steel, cost, mill_row, mother_t, caster_row, charges))
        return range(first, len(self._sheets))

    def _add_source(self, orders: range, sheets: range, kind: Kind, row: int, item: StockItem | None = None) -> None:
        plant, weights, cutting = self._plant, self._plant.objective, self._plant.cutting
        is_plate = item is not None and item.kind == "plate"
        used_t = self._constraints.amounts[row] if item and item.kind != "cast_slab" else 0
        saved = weights.sheet_cost(steel_t=1) - (0 if is_plate else self._constraints.spare_t_cost)
        costs = weights.sheet_cost(steel_t=used_t), weights.sheet_cost(mother_plates=not is_plate)
        abreast = cutting.max_abreast if kind[0] <= cutting.max_mosaic_thickness_mm else 1
        if sheets:
            places = orders.start, orders.stop, sheets.start, sheets.stop, row
            self._sources.append((*places, used_t, *costs, saved * plant.tonnes(kind[0], 1, 1), abreast, bool(item)))


def _rolled(supply: Supply, kind: Kind) -> Iterator[tuple[_Band, _Rolled]]:
    """By rules S1 to S4, and S6."""
    mill, route = supply.mill, supply.route(supply.min_width_mm)
    if not (route.reduces_to(kind[0]) and route.rolls(kind[1])):
        return
    least, most = max(EPS, mill.min_broadening - EPS), mill.max_broadening + EPS
    for band in supply.bands(*kind):
        allowance = band.allowance
        stretch = float(supply.stretch(kind[0] + allowance.thickness_adder_mm))
        narrowest = max(band.min_width_mm, mill.min_plate_width_mm, least * supply.min_width_mm)
        widest = min(band.max_width_mm, most * supply.max_width_mm)
        shortest = max(1, band.min_length_mm, supply.min_length_mm * stretch / most - 1 - ROUNDING_MM)
        longest = min(band.max_length_mm, supply.max_length_mm * stretch / least + ROUNDING_MM)
        smallest = max(narrowest * shortest, supply.min_width_mm * supply.min_length_mm * stretch - 2 * widest)
        largest = min(widest * longest, supply.max_width_mm * supply.max_length_mm * stretch + ROUNDING_MM * widest)
        if narrowest <= widest and shortest <= longest and smallest <= largest:
            sizes = narrowest, widest, shortest, longest, smallest, largest
            yield (
                _Band(mill.id, supply.caster, band.max_width_mm, allowance.thickness_adder_mm),
                _Rolled(*sizes, allowance.trims_mm, allowance.crops_mm),
            )


def _columns(rows: list[tuple[float, ...]], types: str) -> list[np.ndarray]:
    """An array for each field: of floats, of integers or of flags."""
    table = np.array(rows, float).reshape(-1, len(types)).T
    return [column.astype({"f": float, "i": int, "?": bool}[kind]) for column, kind in zip(table, types, strict=True)]
