"""Where sheets come from: each grade that is cast and each stock item, for each kind of plate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.bound.constraints import Constraints
from platemill.bound.patterns.layouts import SheetLimits, SheetSources, SourceOrders
from platemill.model.day import Day, Order, StockItem
from platemill.rules.arrays import ArrayTable, Floats, Ints, from_rows
from platemill.rules.geometry.casting import torch_loss_t
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import OrderTable, kinds_of, kinds_on, most_abreast
from platemill.rules.geometry.tables.ranges import SheetRanges, least_slab_t, merged_ranges
from platemill.rules.geometry.tables.slabs import SlabRange, caster_slab_ranges, stock_slab_ranges


@dataclass(frozen=True)
class PricedSheets(ArrayTable):
    """Ranges of sheets, with what a mm² of each costs and takes. All of its steel counts as waste."""

    sizes: SheetRanges
    steel: Floats  # its use of the source's row
    cost: Floats
    mill_row: Ints
    mother_t: Floats
    caster_row: Ints
    charges: Floats

    @classmethod
    def of_plates(cls, plates: Sequence[StockItem]) -> "PricedSheets":
        """A stock plate is paid for whole, so its area takes nothing."""
        nothing = np.zeros(len(plates))
        no_row = np.zeros(len(plates), np.int64)
        sizes = SheetRanges.of_plates(plates)
        return cls(sizes, nothing, nothing, mill_row=no_row, mother_t=nothing, caster_row=no_row, charges=nothing)

    def limits(self) -> SheetLimits:
        """What the search for layouts needs of them."""
        columns = {**vars(self.sizes), "steel_per_mm2": self.steel}
        return SheetLimits._make(columns[name] for name in SheetLimits._fields)


class SourceFinder:
    """Lists the sources, each with its sheets and its orders. It adds a row to the constraints for each stock item."""

    def __init__(self, day: Day, orders: Sequence[Order], constraints: Constraints) -> None:
        self._day = day
        self._plant = day.plant
        self._constraints = constraints
        self._table = OrderTable.of(day, orders)
        self._by_grade: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # and then by kind
        for at, kind in enumerate(self._table.kind.tolist()):
            self._by_grade[orders[at].grade][kind].append(at)

        plates = [item for item in day.stock if item.kind == "plate"]
        self._sheets = [PricedSheets.of_plates(plates)]
        self._sheet_count = len(plates)
        self._plate_sheets = {item.item_id: range(at, at + 1) for at, item in enumerate(plates)}
        self._sources: list[dict[str, float]] = []
        self._members: list[list[int]] = []
        self._member_count = 0
        self._add_casts()
        for grade in dict.fromkeys(item.grade for item in day.stock):
            self._add_stock(grade)

    def tables(self) -> tuple[PricedSheets, SheetSources, SourceOrders]:
        orders = SourceOrders(
            by_width=self._ranked(self._table.width_mm), by_length=self._ranked(self._table.length_mm)
        )
        return PricedSheets.join(self._sheets), from_rows(SheetSources, self._sources), orders

    def _ranked(self, sizes_mm: Ints) -> Ints:
        """The orders of one source after another, each time the largest first."""
        size_of = sizes_mm.tolist().__getitem__
        return np.array([at for members in self._members for at in sorted(members, key=size_of, reverse=True)], int)

    def _add_casts(self) -> None:
        plant = self._plant
        constraints = self._constraints
        all_kinds = np.unique(self._table.kind)
        known: dict[tuple[str, ...], dict[int, range]] = {}
        for grade, by_kind in self._by_grade.items():
            casters = tuple(caster for caster in grade_index(self._day).casters[grade] if caster in constraints.casters)
            if casters not in known:
                slabs = [each for caster in casters for each in caster_slab_ranges(plant, plant.caster_by_id[caster])]
                known[casters] = self._add_rolled(slabs, all_kinds, is_used_up=False)
            for kind, members in by_kind.items():
                if sheets := known[casters].get(kind):
                    self._add_source(self._add_members(members), sheets, kind, constraints.grade_charges[grade])

    def _add_stock(self, grade: str) -> None:
        served: dict[int, list[int]] = defaultdict(list)  # by kind
        for each in self._plant.grades_served(grade):
            for kind, members in self._by_grade.get(each, {}).items():
                served[kind] += members
        spans = {kind: self._add_members(members) for kind, members in served.items()}
        for item in (item for item in self._day.stock if item.grade == grade):
            # The row counts tonnes. A cast slab gives several slabs and takes back what is left, so only it is divided.
            row = self._constraints.add(self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm))
            if item.kind != "plate":
                slabs = list(stock_slab_ranges(self._plant, item))
                rolled = self._add_rolled(slabs, np.array(list(served), np.int64), is_used_up=item.kind == "slab")
                for kind in filter(rolled.__contains__, served):
                    self._add_source(spans[kind], rolled[kind], kind, row, item)
            elif kinds := [kind for kind in kinds_on(self._day, item) if kind in served]:
                span = self._add_members([at for kind in kinds for at in served[kind]])
                self._add_source(span, self._plate_sheets[item.item_id], kinds[0], row, item)

    def _add_members(self, members: list[int]) -> range:
        self._members.append(members)
        self._member_count += len(members)
        return range(self._member_count - len(members), self._member_count)

    def _add_rolled(self, slabs: Sequence[SlabRange], kinds: Ints, *, is_used_up: bool) -> dict[int, range]:
        """Add the mother plates that these slabs give. Returns their rows, for each of the kinds that has any."""
        if not slabs:
            return {}
        by_way = defaultdict(list)
        for each in slabs:
            by_way[each.mill.id, each.caster].append(each)
        longest_slab_mm = max(each.max_length_mm for each in slabs)
        sheets = PricedSheets.join([self._priced(own, kinds, longest_slab_mm, is_used_up) for own in by_way.values()])
        self._sheets.append(sheets[np.argsort(sheets.sizes.kind, kind="stable")])
        rows = {}
        for kind, count in enumerate(np.bincount(sheets.sizes.kind).tolist()):
            if count:
                rows[kind] = range(self._sheet_count, self._sheet_count + count)
                self._sheet_count += count
        return rows

    def _priced(self, slabs: Sequence[SlabRange], kinds: Ints, longest_slab_mm: int, is_used_up: bool) -> PricedSheets:
        """The sheets from slabs of one caster on one mill. Those of a slab that is used up take no steel by area."""
        plant = self._plant
        route = slabs[0].route
        caster = plant.caster_by_id.get(route.caster)
        sizes = merged_ranges(self._day, slabs, kinds)
        mother_t = sizes.rolled_mm * plant.tonnes(1, 1, 1)
        slab_t = least_slab_t(route.mill, mother_t, sizes.min_length_mm) * (not is_used_up)
        slab_t *= 1 + torch_loss_t(plant, route) / plant.tonnes(route.thickness_mm, route.width_mm, longest_slab_mm)
        charges = slab_t / (caster.max_charge_t + EPS) if caster else np.zeros(len(sizes))
        return PricedSheets(
            sizes=sizes,
            steel=charges if caster else slab_t,
            cost=plant.objective.sheet_cost(steel_t=slab_t),
            mill_row=np.full(len(sizes), self._constraints.mills[route.mill.id]),
            mother_t=mother_t,
            caster_row=np.full(len(sizes), self._constraints.casters[caster.id] if caster else 0),
            charges=charges,
        )

    def _add_source(self, orders: range, sheets: range, kind: int, row: int, item: StockItem | None = None) -> None:
        weights = self._plant.objective
        thickness_mm = kinds_of(self._day)[kind].thickness_mm
        is_plate = item is not None and item.kind == "plate"
        used_t = self._constraints.amounts[row] if item and item.kind != "cast_slab" else 0
        saved_per_t = weights.sheet_cost(steel_t=1) - (0 if is_plate else self._constraints.spare_t_cost)
        self._sources.append(
            {
                "first_order": orders.start,
                "end_order": orders.stop,
                "first_sheet": sheets.start,
                "end_sheet": sheets.stop,
                "row": row,
                "use": used_t,
                "item_cost": weights.sheet_cost(steel_t=used_t),
                "fee": weights.sheet_cost(mother_plates=not is_plate),
                "surplus_per_mm2": saved_per_t * self._plant.tonnes(thickness_mm, 1, 1),
                "abreast": most_abreast(self._plant.cutting, thickness_mm),
                "is_stock": item is not None,
            }
        )
