"""Pricing of mosaics: FBS and NBWM on a few promising sheets for each order component."""

import numpy as np

from platemill.master.columns import Patterns
from platemill.master.meter import Meter
from platemill.master.prices import Prices
from platemill.master.problem import Component, Problem
from platemill.master.simple_pricing import plate_prizes, sheet_costs
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.fbs import first_best_strip
from platemill.patterns.layout import Layout, Offer
from platemill.patterns.nbwm import matched_mosaics

_WORK_PER_OFFER_PAIR, _WORK_PER_MATCHING = 1e-5, 1.5e-3
_MATCHED_PLATES = 6
_MATCHING_CHANCE = 0.15


def mosaic_patterns(problem: Problem, prices: Prices, left: Ints, meter: Meter, rng: np.random.Generator) -> Patterns:
    """Mosaics for the components in random order, until the meter is spent."""
    cutting, blanks = problem.plant.cutting, problem.sources.blanks
    prizes, per_sheet_t = plate_prizes(problem, prices), sheet_costs(problem, prices)[1]
    trials = []
    for number in rng.permutation(len(problem.components)).tolist():
        if trial := _trial(problem, problem.components[number], prizes, left, rng):
            trials.append((number, *trial))
    if not trials:
        return Patterns.of_layouts(problem, [])
    numbers, orders, source_list, widths = zip(*trials, strict=True)
    source, thickness_mm = np.array(source_list), problem.demand.thickness_mm[[each[0] for each in orders]]
    sheets = blanks.sheets(source, thickness_mm, np.array(widths))
    width_mm = (sheets.width_mm - 2 * blanks.edge_mm[source]).tolist()
    length_mm = (sheets.length_mm(sheets.max_slab_mm) - 2 * blanks.crop_mm[source]).tolist()
    cost_per_mm2 = (per_sheet_t[source] * problem.plant.tonnes(1, 1, 1) * thickness_mm).tolist()
    layouts: list[tuple[int, Layout]] = []
    for trial_number in np.flatnonzero(sheets.exists).tolist():
        if meter.is_spent:
            break
        offers = [
            Offer(problem.plates[order], int(left[order]), float(prizes[order])) for order in orders[trial_number]
        ]
        sheet = offers, width_mm[trial_number], length_mm[trial_number], cutting
        found = [*first_best_strip(*sheet, in_sections=False), *first_best_strip(*sheet, in_sections=True)]
        meter.spend(_WORK_PER_OFFER_PAIR * (len(offers) + 3) ** 2)
        if rng.random() < _MATCHING_CHANCE:
            found += matched_mosaics(*sheet, cost_per_mm2=cost_per_mm2[trial_number], plates=_MATCHED_PLATES)
            meter.spend(_WORK_PER_MATCHING)
        layouts += ((numbers[trial_number], layout) for layout in found if layout.is_mosaic)
    return Patterns.of_layouts(problem, layouts)


def _trial(
    problem: Problem, component: Component, prizes: Floats, left: Ints, rng: np.random.Generator
) -> tuple[list[int], int, int] | None:
    """The orders to offer, a source, and a width at which two of the best orders lie abreast."""
    cutting, demand, blanks = problem.plant.cutting, problem.demand, problem.sources.blanks
    if cutting.max_abreast < 2 or demand.thickness_mm[component.orders[0]] > cutting.max_mosaic_thickness_mm:
        return None
    orders = [order for order in component.orders if left[order] and prizes[order] > 0]
    orders.sort(key=lambda order: -prizes[order] / demand.plate_t[order] * rng.uniform(0.9, 1.1))
    source = component.sources[rng.integers(len(component.sources))]
    widest_mm = min(blanks.widest_mm[source], blanks.plate_rows[source, :, 1].max()) - 2 * blanks.edge_mm[source]
    for at, first in enumerate(orders[: problem.max_orders]):
        for second in orders[at if left[first] > 1 else at + 1 :]:
            width_mm = int(demand.width_mm[first] + cutting.kerf_mm + demand.width_mm[second])
            if width_mm <= widest_mm:
                return list(dict.fromkeys([first, second, *orders[: 2 * problem.max_orders]])), source, width_mm
    return None
