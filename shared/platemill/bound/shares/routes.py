"""The routes by which one plate of each order can be made, each with a lower bound on its cost and its resources."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platemill.bound.constraints import Constraints
from platemill.bound.shares.yields import Ints, MillTable, PatternLimits, pattern_limits
from platemill.model.day import Day, Order, StockItem
from platemill.rules.checker.slabs import ROUNDING_MM
from platemill.rules.diagnosis.grade_index import grade_index
from platemill.rules.diagnosis.supply import Floats, Supply
from platemill.rules.geometry.rolling import EPS


class PlateRoutes(NamedTuple):
    """One entry for each route."""

    orders: Ints
    costs: Floats
    uses: list[tuple[Ints | int, Floats]]  # rows, and the amounts of them


class _Rolled(NamedTuple):
    at: Ints  # among the plates that were asked about
    costs: Floats
    slab_t: Floats
    uses: list[tuple[Ints | int, Floats]]  # of the mill, and of the count of mother plates


class RouteFinder:
    def __init__(self, day: Day, orders: Sequence[Order], constraints: Constraints) -> None:
        self._day, self._plant, self._orders, self._constraints = day, day.plant, orders, constraints
        self._thickness, self._width, self._length, self._longest, self._coupon = np.array(
            [(o.thickness_mm, o.width_mm, o.length_mm, o.longest_mm, o.coupon_mm) for o in orders], dtype=float
        ).T
        self._t_per_mm2 = self._thickness * day.plant.tonnes(1, 1, 1)
        self._area = self._width * self._length
        self._kinds = sorted({(order.thickness_mm, order.condition) for order in orders})
        numbers = {kind: number for number, kind in enumerate(self._kinds)}
        self._kind = np.array([numbers[order.thickness_mm, order.condition] for order in orders])
        self._condition = np.array([order.condition for order in orders])
        self._grades, self._grade = np.unique([order.grade for order in orders], return_inverse=True)

    def from_stock(self) -> list[PlateRoutes]:
        return [*self._from_stock_slabs(), *self._from_stock_plates()]

    def from_casts(self) -> Iterator[PlateRoutes]:
        index, constraints = grade_index(self._day), self._constraints
        everyone = np.arange(len(self._orders))
        patterns = self._pattern_limits(everyone, self._grade)
        grade_rows = np.array([constraints.grade_charges.get(grade, -1) for grade in self._grades])[self._grade]
        for caster in self._plant.casters:
            if caster.id not in constraints.casters:
                continue
            castable = np.array([caster.id in index.casters[grade] for grade in self._grades])[self._grade]
            supplies = index.cast_reach((caster.id,)).supplies
            for at, costs, slab_t, uses in self._rolled(supplies, everyone, patterns, castable):
                charges = slab_t / (caster.max_charge_t + EPS)
                yield PlateRoutes(
                    at, costs, [*uses, (constraints.casters[caster.id], charges), (grade_rows[at], charges)]
                )

    def _from_stock_slabs(self) -> Iterator[PlateRoutes]:
        """The slabs of each grade count as one total of tonnes, from which any size in stock can be had."""
        index, totals_t = grade_index(self._day), defaultdict[str, float](float)
        spans: dict[tuple[str, float], Supply] = {}
        for item in self._day.stock:
            if supplies := index.item_reach(item).supplies:
                totals_t[item.grade] += self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
            for supply in supplies:
                known = spans.get((supply.mill.id, supply.thickness_mm), supply)
                spans[supply.mill.id, supply.thickness_mm] = replace(
                    known,
                    min_width_mm=min(known.min_width_mm, supply.min_width_mm),
                    max_width_mm=max(known.max_width_mm, supply.max_width_mm),
                    max_length_mm=max(known.max_length_mm, supply.max_length_mm),
                )
        served = [self._served_by(grade) for grade in totals_t]
        if sum(map(len, served)):
            orders = np.concatenate(served)
            rows = np.repeat(
                [self._constraints.add(tonnes) for tonnes in totals_t.values()], [len(at) for at in served]
            )
            patterns, everyone = self._pattern_limits(orders, rows), np.ones(len(orders), dtype=bool)
            for at, costs, slab_t, uses in self._rolled(list(spans.values()), orders, patterns, everyone):
                yield PlateRoutes(orders[at], costs, [*uses, (rows[at], slab_t)])

    def _from_stock_plates(self) -> Iterator[PlateRoutes]:
        """An item is shared out by area as a mother plate is, so each plate takes at least a part of the item."""
        plates = [item for item in self._day.stock if item.kind == "plate"]
        served = {grade: self._served_by(grade) for grade in dict.fromkeys(item.grade for item in plates)}
        for item in plates:
            at = served[item.grade][abs(self._thickness[served[item.grade]] - item.thickness_mm) < EPS]
            at = at[(self._width[at] <= item.width_mm) & (self._length[at] + self._coupon[at] <= item.length_mm)]
            at = at[self._condition[at] == item.condition]
            if len(at):
                item_t = self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
                row = self._constraints.add_stock_plate(item.grade, item_t)
                parts, wasted = self._parts_of(item, at)
                costs = self._plant.objective.sheet_cost(steel_t=wasted * parts * item_t)
                yield PlateRoutes(at, costs, [(row, parts * item_t)])

    def _parts_of(self, item: StockItem, at: Ints) -> tuple[Floats, float]:
        """The least part of the stock plate that each order's shortest plate takes, and the least that is wasted."""
        cutting, whole = self._plant.cutting, item.width_mm * item.length_mm
        area = self._width[at] * np.minimum(self._longest[at], item.length_mm)
        is_thin = item.thickness_mm <= cutting.max_mosaic_thickness_mm
        abreast = np.minimum(
            cutting.max_abreast if is_thin else 1,
            (item.width_mm + cutting.kerf_mm) // (self._width[at].min() + cutting.kerf_mm),
        )
        in_line = (item.length_mm + cutting.kerf_mm) // (self._length[at].min() + cutting.kerf_mm)
        pieces = min(cutting.max_plates, max(1, abreast) * in_line)
        wanted = sum(
            size * min(pieces, self._day.most_plates(self._orders[order])) for size, order in zip(area, at, strict=True)
        )
        covered = min(item.width_mm, max(1, abreast) * self._width[at].max()) * item.length_mm
        most = np.minimum(area + (pieces - 1) * area.max(), min(wanted, covered))
        spare_length, spare_width = item.length_mm - self._length[at].min(), item.width_mm - self._width[at].min()
        surplus = max(
            (
                width * min(length, cutting.max_surplus_length_mm)
                for width, length in [(item.width_mm, spare_length), *[(spare_width, item.length_mm)] * is_thin]
                if width >= cutting.min_surplus_width_mm and length >= cutting.min_surplus_length_mm
            ),
            default=0,
        )
        return self._area[at] / most, max(0.0, 1 - (most.max() + surplus) / whole)

    def _served_by(self, stock_grade: str) -> Ints:
        return np.isin(self._grades, self._plant.grades_served(stock_grade))[self._grade].nonzero()[0]

    def _pattern_limits(self, orders: Ints, steel: Ints) -> tuple[PatternLimits, PatternLimits]:
        """In simple patterns and in mosaics. Plates share a mother plate if they are of one steel and one kind."""
        _, groups = np.unique(steel * len(self._kinds) + self._kind[orders], return_inverse=True)
        members = [self._orders[order] for order in orders]
        simple, mosaic = (pattern_limits(self._day, members, groups, mosaic=mosaic) for mosaic in (False, True))
        return simple, mosaic

    def _rolled(
        self,
        supplies: Sequence[Supply],
        orders: Ints,
        patterns: tuple[PatternLimits, PatternLimits],
        allowed: np.ndarray,
    ) -> Iterator[_Rolled]:
        """For each mill, in a simple pattern and in a mosaic: what a plate costs and takes from the slab on."""
        cutting, weights, constraints = self._plant.cutting, self._plant.objective, self._constraints
        is_thin = (self._thickness[orders] <= cutting.max_mosaic_thickness_mm) & (cutting.max_abreast > 1)
        for mill in self._plant.mills:
            own = [supply for supply in supplies if supply.mill is mill]
            if not (own and mill.plate_limits and mill.capacity_t):
                continue
            table = MillTable(cutting, mill, own, self._kinds)
            for plates, among, fee in (
                (patterns[0], allowed.nonzero()[0], weights.sheet_cost(mother_plates=1)),
                (patterns[1], (allowed & is_thin).nonzero()[0], weights.sheet_cost(mother_plates=1, mosaics=1)),
            ):
                shares = table.shares(plates, self._kind[orders], among)
                at = among[shares.best_yield > 0]
                best_yield, most_area, usable = (figure[shares.best_yield > 0] for figure in shares)
                area, plate_t = self._area[orders[at]], (self._area * self._t_per_mm2)[orders[at]]
                mother_t = plate_t / best_yield
                slab_t = mother_t * (1 - ROUNDING_MM / self._length[orders[at]]) / (1 - mill.scale_loss)
                # Scale, allowances and coupon are waste. The rest of the loss might be a surplus plate.
                sure_waste_t = mother_t * (1 - usable)
                costs = (
                    weights.sheet_cost(steel_t=slab_t - mother_t + sure_waste_t)
                    + constraints.spare_t_cost * (mother_t - plate_t - sure_waste_t)
                    + fee * area / most_area
                )
                yield _Rolled(
                    at,
                    costs,
                    slab_t,
                    [(constraints.mills[mill.id], mother_t), (constraints.mother_plates, area / most_area)],
                )
