"""Pricing of mosaics: FBS and NBWM on a promising sheet for each order component."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.model.columns import Patterns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.knapsacks import items_at, offers_at, sheet_costs
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints
from platemill.patterns.fbs import first_best_strip
from platemill.patterns.kpog import Items
from platemill.patterns.layout import Layout, MosaicSheet, Offer
from platemill.patterns.nbwm import matched_mosaics
from platemill.rules.geometry.allowances import ANY_WIDTH_MM

_WORK_PER_TRIAL, _WORK_PER_STEP, _WORK_PER_MATCHING = 2e-4, 8e-9, 1.5e-3
_MIN_TRIALS = 3  # so that a problem with one component still gets several columns from a round
_MATCHED_PLATES, _MATCHING_CHANCE = 6, 0.05


class _TrialSheet(NamedTuple):
    component: int
    offers: list[Offer]
    source: int
    width_mm: int  # at which two of the best orders lie abreast


class MosaicPricing:
    def __init__(self, problem: MasterProblem, rng: np.random.Generator) -> None:
        self._problem = problem
        self._rng = rng
        demand = problem.demand
        blanks = problem.sources.blanks
        least_trims_mm = demand.least_trims_mm[: len(problem.orders)].min(initial=ANY_WIDTH_MM)
        self._widest_mm: list[int] = (blanks.widest_mm - least_trims_mm * blanks.is_rolled).tolist()
        self._sources: dict[int, list[int]] = {}  # by component, those on which its narrowest plates can lie abreast
        for number, component in enumerate(problem.components):
            narrowest = component.orders[-1]
            if demand.abreast[narrowest] > 1:
                needed_mm = 2 * int(demand.width_mm[narrowest]) + problem.plant.cutting.kerf_mm
                if sources := [source for source in component.sources if self._widest_mm[source] >= needed_mm]:
                    self._sources[number] = sources
        # More passes than the fourth power of the number of orders find nothing new.
        self.max_effort = max((self._offered(number) for number in self._sources), default=0) ** 2

    def best(self, prices: Prices, left: Ints, meter: Meter, *, effort: int) -> Patterns:
        """Mosaics for the components in random order, until the meter is spent. Effort multiplies FBS's passes."""
        problem, rng, cutting = self._problem, self._rng, self._problem.plant.cutting
        items = items_at(problem, prices, left)
        length_mm = self._drawn_lengths_mm(items)
        offered = offers_at(problem, items, np.minimum(items.plates, items.total_mm // length_mm), length_mm)
        numbers = rng.permutation(list(self._sources) * -(-_MIN_TRIALS // max(1, len(self._sources)))).tolist()
        numbers = numbers[: 1 + int(meter.work_left / _WORK_PER_TRIAL)]
        trials = [trial for number in numbers if (trial := self._trial(number, offered))]
        layouts: list[tuple[int, Layout | None]] = []
        for (number, offers, _, _), sheet in zip(trials, self._sheets(trials, prices), strict=True):
            if not sheet:
                continue
            passes = (4 + len(offers) ** 2) * min(effort, len(offers) ** 2)
            for in_sections in (False, True):
                seed = int(rng.integers(2**31))
                layout, steps = first_best_strip(
                    offers, sheet, cutting, in_sections=in_sections, passes=passes, seed=seed
                )
                layouts.append((number, layout))
                meter.spend(_WORK_PER_TRIAL / 2 + _WORK_PER_STEP * steps)
            if rng.random() < _MATCHING_CHANCE:
                layouts += ((number, each) for each in matched_mosaics(offers, sheet, cutting, plates=_MATCHED_PLATES))
                meter.spend(_WORK_PER_MATCHING)
            if meter.is_spent:
                break
        mosaics = [(number, each) for number, each in layouts if each and each.is_mosaic]
        if problem.has_ranges:
            mosaics = [(number, self._lengthened(layout, items)) for number, layout in mosaics]
        return Patterns.of_layouts(problem, mosaics)

    def _drawn_lengths_mm(self, items: Items) -> Ints:
        """FBS and NBWM need fixed sizes. Each round tries the plates of a range at a random end of it."""
        if not self._problem.has_ranges:
            return items.length_mm
        longest_mm = np.clip(items.total_mm, items.length_mm, items.longest_mm)
        return np.where(self._rng.random(len(longest_mm)) < 0.5, longest_mm, items.length_mm)

    def _lengthened(self, layout: Layout, items: Items) -> Layout:
        """The sheet is paid for, so each plate that earns anything by its length grows into the gap beside it."""
        longest_mm = {
            order_id: int(min(items.longest_mm[order], items.total_mm[order] // plates))
            for order_id, plates in layout.counts().items()
            if items.prize_per_mm[order := self._problem.index[order_id]] > 0
        }
        return layout.lengthened(self._problem.plant.cutting.kerf_mm, longest_mm)

    def _offered(self, number: int) -> int:
        return min(len(self._problem.components[number].orders), 2 * self._problem.max_orders)

    def _trial(self, number: int, offered: Callable[[int], Offer | None]) -> _TrialSheet | None:
        problem, rng, kerf_mm = self._problem, self._rng, self._problem.plant.cutting.kerf_mm
        offers = list(filter(None, map(offered, problem.components[number].orders)))
        luck = dict(zip(offers, rng.uniform(0.9, 1.1, len(offers)).tolist(), strict=True))
        offers.sort(key=lambda offer: -luck[offer] * offer.prize / (offer.plate.width_mm * offer.plate.length_mm))
        source = self._sources[number][rng.integers(len(self._sources[number]))]
        for at, first in enumerate(offers):
            for second in offers[at if first.plates > 1 else at + 1 :]:
                if (width_mm := first.plate.width_mm + kerf_mm + second.plate.width_mm) <= self._widest_mm[source]:
                    best = list(dict.fromkeys([first, second, *offers]))[: max(2, self._offered(number))]
                    return _TrialSheet(number, best, source, width_mm)
        return None

    def _sheets(self, trials: list[_TrialSheet], prices: Prices) -> list[MosaicSheet | None]:
        """The room on each trial's sheet, if its source gives one. It allows for the longest lead-in on offer."""
        problem = self._problem
        source = np.array([trial.source for trial in trials], np.int64)
        kind = problem.demand.kind[[problem.components[trial.component].orders[0] for trial in trials]]
        sheets = problem.sources.blanks.sheets(source, kind, np.array([trial.width_mm for trial in trials], np.int64))
        ends_mm = sheets.crops_mm + np.array([max(each.lead_in_mm for each in trial.offers) for trial in trials], int)
        longest_mm = sheets.max_length_mm - ends_mm
        least_mm2 = sheets.room_width_mm * (sheets.min_length_mm - ends_mm)
        cost = sheet_costs(problem, prices)[1][source] * problem.plant.tonnes(1, 1, 1) * sheets.rolled_mm
        figures = (each.tolist() for each in (sheets.exists, sheets.room_width_mm, longest_mm, least_mm2, cost))
        return [MosaicSheet(*sheet) if exists else None for exists, *sheet in zip(*figures, strict=True)]
