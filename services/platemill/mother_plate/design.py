"""Slab design for one mould, at a free or a fixed width, with the slabs grouped by grade set."""

from dataclasses import replace

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.dive import round_greedily
from platemill.master.integer.selection import Selection
from platemill.master.model.columns import Columns
from platemill.master.model.costing import make_columns
from platemill.master.model.decode import designed_slabs
from platemill.master.model.limits import Pool
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.bin_packing import packed_patterns
from platemill.master.pricing.component_sources import ComponentSources
from platemill.master.pricing.prices import Prices
from platemill.master.solve import Master
from platemill.model.day import Day
from platemill.model.jobs import DesignSlabsRequest, DesignSlabsResponse
from platemill.model.plant import Caster, Plant
from platemill.mother_plate.grouping import count_charges
from platemill.patterns.arrays import best_of_each
from platemill.rules.geometry.tables.slabs import strand_widths_mm

_RELAXING_FRACTION = 0.4  # of the budget that is left, before grouping and again after it


def design_slabs(day: Day, request: DesignSlabsRequest) -> DesignSlabsResponse:
    meter, plant, seed = Meter.of(request.budget), day.plant, request.budget.seed
    share, caster = replace(request.share, item_ids=()), plant.caster_by_id[request.caster]  # stock gives no slabs here
    charges = share.room.caster_charges.get(caster.id, 0)
    widths_mm = (request.width_mm,) if request.width_mm else _free_widths_mm(plant, caster, request.thickness_mm)
    max_t = charges * caster.max_charge_t
    mould = Pool(
        caster=caster.id, thickness_mm=request.thickness_mm, widths_mm=widths_mm, grades=(), min_t=0, max_t=max_t
    )
    pools = [replace(mould, grades=grade_set.grades) for grade_set in plant.grade_sets]
    if request.budget.work:
        problem = MasterProblem(day, share, pools, max_cast_t=max_t)
        columns, selection = _generate(problem, caster, charges, meter, seed)
    else:
        problem = MasterProblem(day, share, pools)
        columns, selection = _pack(problem, meter, seed)
    return DesignSlabsResponse(slabs=tuple(slab for _, slab in designed_slabs(problem, columns, selection)))


def _free_widths_mm(plant: Plant, caster: Caster, thickness_mm: float) -> tuple[int, ...]:
    """The ends and the middle of the range. Slab lengths vary so much that these reach nearly every slab weight."""
    widths_mm = strand_widths_mm(caster, thickness_mm, plant.mills)
    return tuple(sorted({widths_mm[0], (widths_mm[0] + widths_mm[-1]) // 2, widths_mm[-1]})) if widths_mm else ()


def _generate(
    problem: MasterProblem, caster: Caster, charges: int, meter: Meter, seed: int
) -> tuple[Columns, Selection]:
    """Column generation with the charges as fractions, then with whole charges for each grade set, and a dive."""
    master = Master(problem, meter, seed, exact=True)
    master.relax(_RELAXING_FRACTION)
    for pool, count in enumerate(count_charges(problem, master.lp, caster, charges)):
        problem.limits.resize_pool(pool, count * caster.min_charge_t, count * caster.max_charge_t)
    master.lp.restrict(Selection(problem))
    master.relax(_RELAXING_FRACTION)
    selection = master.dive(1)
    return master.lp.columns, selection


def _pack(problem: MasterProblem, meter: Meter, seed: int) -> tuple[Columns, Selection]:
    """BFD and rounding, with no LP and no compiled code. Components are drawn for the mills by the room on each."""
    component_sources = ComponentSources(problem)
    selection = Selection(problem)
    sources = problem.sources
    numbers = np.arange(len(problem.plant.mills))  # a mill's row in the limits has its number
    room_t = problem.limits.high[numbers].clip(0) * np.isin(numbers, sources.mill)
    draws_t = np.random.default_rng(seed).random(len(problem.components)) * room_t.sum()
    mills = np.searchsorted(np.cumsum(room_t), draws_t)
    most = problem.demand.most
    patterns = packed_patterns(problem, component_sources, Prices.guessed(problem), most, most, mills, meter)
    # Nothing here sees to it that there are short slabs, so a long one is padded.
    pattern, source = component_sources.pairs(patterns.component, sources.spare_short_t >= 0)
    columns, pair = make_columns(problem, patterns, pattern, source)
    pattern = pattern[pair]
    on_own_mill = sources.mill[columns.source] == mills[patterns.component[pattern]]
    columns = columns[best_of_each(pattern, columns.value + 0.5 * on_own_mill - columns.surplus_mm, 1)]
    round_greedily(problem, selection, columns, np.zeros(len(columns)))
    return columns, selection
