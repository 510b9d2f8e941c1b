"""The ways to make one plate of each order, each at no more than its true cost and use of any resource."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platemill.bound.limits import Limits
from platemill.bound.shares import Company, Ints, MillTable, company, lesser_kerf_mm
from platemill.model.day import Day, Order, StockItem
from platemill.rules.checker.slabs import ROUNDING_MM
from platemill.rules.diagnosis.grade_index import grade_index
from platemill.rules.diagnosis.supply import Floats, Supply
from platemill.rules.geometry.rolling import EPS


class Ways(NamedTuple):
    """One entry for each way."""

    orders: Ints
    costs: Floats
    uses: list[tuple[Ints | int, Floats]]  # rows, and the amounts of them


class _Rolled(NamedTuple):
    at: Ints  # among the plates that were asked about
    costs: Floats
    slab_t: Floats
    mill_use: tuple[int, Floats]


class WayFinder:
    def __init__(self, day: Day, orders: Sequence[Order], limits: Limits) -> None:
        self._day, self._plant, self._orders, self._limits = day, day.plant, orders, limits
        self._thickness, self._width, self._length = np.array(
            [(order.thickness_mm, order.width_mm, order.length_mm) for order in orders], dtype=float
        ).T
        self._t_per_mm2 = self._thickness * day.plant.tonnes(1, 1, 1)
        self._area = self._width * self._length
        self._thicknesses, self._gauge = np.unique(self._thickness, return_inverse=True)
        self._grades, self._grade = np.unique([order.grade for order in orders], return_inverse=True)

    def from_stock(self) -> list[Ways]:
        return [*self._from_stock_slabs(), *self._from_stock_plates()]

    def from_casts(self) -> Iterator[Ways]:
        index, limits = grade_index(self._day), self._limits
        everyone = np.arange(len(self._orders))
        companies = self._companies(everyone, self._grade)
        grade_rows = np.array([limits.grade_charges.get(grade, -1) for grade in self._grades])[self._grade]
        for caster in self._plant.casters:
            if caster.id not in limits.casters:
                continue
            castable = np.array([caster.id in index.casters[grade] for grade in self._grades])[self._grade]
            supplies = index.cast_reach((caster.id,)).supplies
            for at, costs, slab_t, mill_use in self._rolled(supplies, everyone, companies, castable):
                charges = slab_t / (caster.max_charge_t + EPS)
                yield Ways(at, costs, [mill_use, (limits.casters[caster.id], charges), (grade_rows[at], charges)])

    def _from_stock_slabs(self) -> Iterator[Ways]:
        """The slabs of each grade count as one heap of tonnes, of which any size in stock can be had."""
        index, heaps = grade_index(self._day), defaultdict[str, float](float)
        spans: dict[tuple[str, float], Supply] = {}
        for item in self._day.stock:
            if supplies := index.item_reach(item).supplies:
                heaps[item.grade] += self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
            for supply in supplies:
                known = spans.get((supply.mill.id, supply.thickness_mm), supply)
                spans[supply.mill.id, supply.thickness_mm] = replace(
                    known,
                    min_width_mm=min(known.min_width_mm, supply.min_width_mm),
                    max_width_mm=max(known.max_width_mm, supply.max_width_mm),
                    max_length_mm=max(known.max_length_mm, supply.max_length_mm),
                )
        served = [self._served_by(grade) for grade in heaps]
        if sum(map(len, served)):
            orders = np.concatenate(served)
            rows = np.repeat([self._limits.add(tonnes) for tonnes in heaps.values()], [len(at) for at in served])
            companies, everyone = self._companies(orders, rows), np.ones(len(orders), dtype=bool)
            for at, costs, slab_t, mill_use in self._rolled(list(spans.values()), orders, companies, everyone):
                yield Ways(orders[at], costs, [mill_use, (rows[at], slab_t)])

    def _from_stock_plates(self) -> Iterator[Ways]:
        """An item is shared out by area as a mother plate is, so each plate takes at least a part of the item."""
        plates = [item for item in self._day.stock if item.kind == "plate"]
        served = {grade: self._served_by(grade) for grade in dict.fromkeys(item.grade for item in plates)}
        for item in plates:
            at = served[item.grade][abs(self._thickness[served[item.grade]] - item.thickness_mm) < EPS]
            at = at[(self._width[at] <= item.width_mm) & (self._length[at] <= item.length_mm)]
            if len(at):
                item_t = self._plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
                row = self._limits.add_stock_plate(item.grade, item_t)
                parts, wasted = self._parts_of(item, at)
                yield Ways(at, self._plant.objective.waste_t * wasted * parts * item_t, [(row, parts * item_t)])

    def _parts_of(self, item: StockItem, at: Ints) -> tuple[Floats, float]:
        """The least part of the stock plate that a plate of each order takes, and the least part that is wasted."""
        cutting, area, whole = self._plant.cutting, self._area[at], item.width_mm * item.length_mm
        is_thin = item.thickness_mm <= cutting.max_mosaic_thickness_mm
        abreast = np.minimum(
            cutting.max_abreast if is_thin else 1,
            (item.width_mm + cutting.kerf_mm) // (self._width[at].min() + cutting.kerf_mm),
        )
        in_line = (item.length_mm + cutting.kerf_mm) // (self._length[at].min() + cutting.kerf_mm)
        pieces = min(cutting.max_plates, max(1, abreast) * in_line)
        wanted = sum(size * min(pieces, self._orders[order].max_plates) for size, order in zip(area, at, strict=True))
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
        return area / most, max(0.0, 1 - (most.max() + surplus) / whole)

    def _served_by(self, stock_grade: str) -> Ints:
        return np.isin(self._grades, self._plant.grades_served(stock_grade))[self._grade].nonzero()[0]

    def _companies(self, orders: Ints, steel: Ints) -> tuple[Company, Company]:
        """In simple patterns and in mosaics. Plates share a mother plate if they have one steel and one thickness."""
        _, groups = np.unique(steel * len(self._thicknesses) + self._gauge[orders], return_inverse=True)
        cutting, members = self._plant.cutting, [self._orders[order] for order in orders]
        simple, mosaic = (company(cutting, members, groups, lesser_kerf_mm(cutting), mosaic=m) for m in (False, True))
        return simple, mosaic

    def _rolled(
        self, supplies: Sequence[Supply], orders: Ints, companies: tuple[Company, Company], allowed: np.ndarray
    ) -> Iterator[_Rolled]:
        """For each mill, in a simple pattern and in a mosaic: what a plate costs and takes from the slab on."""
        cutting, weights, limits = self._plant.cutting, self._plant.objective, self._limits
        is_thin = (self._thickness[orders] <= cutting.max_mosaic_thickness_mm) & (cutting.max_abreast > 1)
        for mill in self._plant.mills:
            own = [supply for supply in supplies if supply.mill is mill]
            if not (own and mill.plate_limits and mill.capacity_t):
                continue
            table = MillTable(mill, own, self._thicknesses)
            for plates, among, fee in (
                (companies[0], allowed.nonzero()[0], weights.mother_plate),
                (companies[1], (allowed & is_thin).nonzero()[0], weights.mother_plate + weights.mosaic),
            ):
                shares = table.shares(cutting, plates, among)
                at = among[shares.best_yield > 0]
                best_yield, most_area, usable = (figure[shares.best_yield > 0] for figure in shares)
                area, plate_t = self._area[orders[at]], (self._area * self._t_per_mm2)[orders[at]]
                mother_t = plate_t / best_yield
                slab_t = mother_t * (1 - ROUNDING_MM / self._length[orders[at]]) / (1 - mill.scale_loss)
                # Scale, trim and crop are waste. The rest of the loss might be a surplus plate.
                sure_waste_t = mother_t * (1 - usable)
                costs = (
                    weights.waste_t * (slab_t - mother_t + sure_waste_t)
                    + limits.spare_t_cost * (mother_t - plate_t - sure_waste_t)
                    + fee * area / most_area
                )
                yield _Rolled(at, costs, slab_t, (limits.mills[mill.id], mother_t))
