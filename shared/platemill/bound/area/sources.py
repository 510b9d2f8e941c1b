"""The sources of one plate of each order, each with a lower bound on the plate's cost and on the resources it takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platemill.bound.area.yields import MillTable, PatternLimits, pattern_limits
from platemill.bound.constraints import Constraints
from platemill.model.day import Day, Order, StockItem
from platemill.rules.arrays import Flags, Floats, Ints
from platemill.rules.geometry.cutting import pieces_in
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import OrderTable, kinds_of
from platemill.rules.geometry.tables.ranges import least_slab_t
from platemill.rules.geometry.tables.slabs import SlabRange, caster_slab_ranges, stock_slab_ranges


class PlateSources(NamedTuple):
    """One entry for each pair of an order and a source."""

    orders: Ints
    costs: Floats
    uses: list[tuple[Ints | int, Floats]]  # rows, and the amounts of them


class _Rolled(NamedTuple):
    at: Ints  # among the plates that were asked about
    costs: Floats
    slab_t: Floats
    uses: list[tuple[Ints | int, Floats]]  # of the mill, and of the count of mother plates


class _Patterns(NamedTuple):
    simple: PatternLimits
    mosaic: PatternLimits


class PlateSourceFinder:
    def __init__(self, day: Day, orders: Sequence[Order], constraints: Constraints) -> None:
        self._day = day
        self._plant = day.plant
        self._constraints = constraints
        self._table = OrderTable.of(day, orders)
        self._area_mm2 = self._table.width_mm * self._table.length_mm
        self._t_per_mm2 = self._table.thickness_mm * day.plant.tonnes(1, 1, 1)
        self._grades, self._grade = np.unique([order.grade for order in orders], return_inverse=True)

    def from_stock(self) -> list[PlateSources]:
        return [*self._from_stock_slabs(), *self._from_stock_plates()]

    def from_casts(self) -> Iterator[PlateSources]:
        constraints = self._constraints
        casters_of = grade_index(self._day).casters
        everyone = np.arange(len(self._table))
        patterns = self._pattern_limits(everyone, self._grade)
        grade_rows = np.array([constraints.grade_charges.get(grade, -1) for grade in self._grades])[self._grade]
        for caster in self._plant.casters:
            if caster.id not in constraints.casters:
                continue
            castable = np.array([caster.id in casters_of[grade] for grade in self._grades])[self._grade]
            slabs = list(caster_slab_ranges(self._plant, caster))
            for at, costs, slab_t, uses in self._rolled(slabs, everyone, patterns, castable):
                charges = slab_t / (caster.max_charge_t + EPS)
                uses += (constraints.casters[caster.id], charges), (grade_rows[at], charges)
                yield PlateSources(at, costs, uses)

    def _from_stock_slabs(self) -> Iterator[PlateSources]:
        """The slabs of each grade count as one total of tonnes, from which any size in stock can be had."""
        totals_t = defaultdict[str, float](float)
        merged: dict[tuple[str, float], SlabRange] = {}  # by mill and thickness
        for item in (item for item in self._day.stock if item.kind != "plate"):
            if own := list(stock_slab_ranges(self._plant, item)):
                totals_t[item.grade] += self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
            for slabs in own:
                known = merged.get((slabs.mill.id, slabs.thickness_mm), slabs)
                merged[slabs.mill.id, slabs.thickness_mm] = known._replace(
                    min_width_mm=min(known.min_width_mm, slabs.min_width_mm),
                    max_width_mm=max(known.max_width_mm, slabs.max_width_mm),
                    max_length_mm=max(known.max_length_mm, slabs.max_length_mm),
                )
        served = [self._served_by(grade) for grade in totals_t]
        if sum(map(len, served)):
            orders = np.concatenate(served)
            grade_rows = [self._constraints.add(tonnes) for tonnes in totals_t.values()]
            rows = np.repeat(grade_rows, [len(at) for at in served])
            patterns = self._pattern_limits(orders, rows)
            everyone = np.ones(len(orders), dtype=bool)
            for at, costs, slab_t, uses in self._rolled(list(merged.values()), orders, patterns, everyone):
                yield PlateSources(orders[at], costs, [*uses, (rows[at], slab_t)])

    def _from_stock_plates(self) -> Iterator[PlateSources]:
        """An item is divided by area as a mother plate is, so each plate takes at least a part of the item."""
        plates = [item for item in self._day.stock if item.kind == "plate"]
        served = {grade: self._served_by(grade) for grade in dict.fromkeys(item.grade for item in plates)}
        for item in plates:
            at = self._table.fitting(self._day, item, served[item.grade])
            if len(at):
                item_t = self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
                row = self._constraints.add_stock_plate(item.grade, item_t)
                parts, wasted = self._parts_of(item, at)
                costs = self._plant.objective.sheet_cost(steel_t=wasted * parts * item_t)
                yield PlateSources(at, costs, [(row, parts * item_t)])

    def _parts_of(self, item: StockItem, at: Ints) -> tuple[Floats, float]:
        """The least part of the stock plate that each order's shortest plate takes, and the least that is wasted."""
        cutting = self._plant.cutting
        orders = self._table[at]
        narrowest_mm = int(orders.width_mm.min())
        shortest_mm = int(orders.length_mm.min())
        abreast = min(int(orders.abreast.max()), pieces_in(cutting, item.width_mm, narrowest_mm))
        pieces = min(cutting.max_plates, abreast * pieces_in(cutting, item.length_mm, shortest_mm))

        area_mm2 = orders.width_mm * np.minimum(orders.longest_mm, item.length_mm)
        wanted_mm2 = (area_mm2 * np.minimum(pieces, orders.most_plates)).sum()
        covered_mm2 = min(item.width_mm, abreast * orders.width_mm.max()) * item.length_mm
        most_mm2 = np.minimum(area_mm2 + (pieces - 1) * area_mm2.max(), min(wanted_mm2, covered_mm2))

        # The surplus plate lies at the end or, in a mosaic, along the side.
        places = [(item.width_mm, item.length_mm - shortest_mm)]
        if orders.abreast.max() > 1:
            places.append((item.width_mm - narrowest_mm, item.length_mm))
        surplus_mm2 = max(
            width_mm * min(length_mm, cutting.max_surplus_length_mm)
            if width_mm >= cutting.min_surplus_width_mm and length_mm >= cutting.min_surplus_length_mm
            else 0
            for width_mm, length_mm in places
        )
        wasted = 1 - (most_mm2.max() + surplus_mm2) / (item.width_mm * item.length_mm)
        return self._area_mm2[at] / most_mm2, max(0.0, wasted)

    def _served_by(self, stock_grade: str) -> Ints:
        return np.isin(self._grades, self._plant.grades_served(stock_grade))[self._grade].nonzero()[0]

    def _pattern_limits(self, orders: Ints, steel: Ints) -> _Patterns:
        """Plates can lie on one mother plate if they are of one steel and one kind."""
        table = self._table[orders]
        groups = np.unique(steel * len(kinds_of(self._day)) + table.kind, return_inverse=True)[1]
        return _Patterns(*(pattern_limits(self._plant.cutting, table, groups, mosaic=each) for each in (False, True)))

    def _rolled(
        self, slabs: Sequence[SlabRange], orders: Ints, patterns: _Patterns, allowed: Flags
    ) -> Iterator[_Rolled]:
        """For each mill, in a simple pattern and in a mosaic: what a plate costs and takes from the slab on."""
        weights = self._plant.objective
        constraints = self._constraints
        in_mosaics = allowed & (self._table.abreast[orders] > 1)
        for mill in self._plant.mills:
            own = [each for each in slabs if each.mill is mill]
            if not (own and mill.capacity_t):
                continue
            table = MillTable(self._day, own)
            for limits, among, fee in (
                (patterns.simple, allowed.nonzero()[0], weights.sheet_cost(mother_plates=1)),
                (patterns.mosaic, in_mosaics.nonzero()[0], weights.sheet_cost(mother_plates=1, mosaics=1)),
            ):
                best = table.best_patterns(limits, self._table.kind[orders], among)
                at = among[best.best_yield > 0]
                best_yield, most_area_mm2, usable = (figure[best.best_yield > 0] for figure in best)
                plate_t = self._area_mm2[orders[at]] * self._t_per_mm2[orders[at]]
                mother_plates = self._area_mm2[orders[at]] / most_area_mm2
                mother_t = plate_t / best_yield
                slab_t = least_slab_t(mill, mother_t, self._table.length_mm[orders[at]])
                # Scale and all that is not usable are waste. The rest of the loss might be a surplus plate.
                sure_waste_t = mother_t * (1 - usable)
                costs = (
                    weights.sheet_cost(steel_t=slab_t - mother_t + sure_waste_t)
                    + constraints.spare_t_cost * (mother_t - plate_t - sure_waste_t)
                    + fee * mother_plates
                )
                uses: list[tuple[Ints | int, Floats]] = [(constraints.mills[mill.id], mother_t)]
                yield _Rolled(at, costs, slab_t, [*uses, (constraints.mother_plates, mother_plates)])
