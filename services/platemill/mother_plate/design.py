"""Slab design for one mould, at a free or a fixed width, with the slabs grouped by grade set."""

import numpy as np

from platemill.master.bin_packing import packed_patterns
from platemill.master.columns import Columns
from platemill.master.decode import designed_slabs
from platemill.master.dive import round_greedily
from platemill.master.limits import Pool
from platemill.master.meter import Meter
from platemill.master.prices import Prices
from platemill.master.problem import Problem
from platemill.master.routing import Routing
from platemill.master.selection import Selection
from platemill.master.solve import Master
from platemill.model.day import Day
from platemill.model.jobs import DesignSlabsRequest, DesignSlabsResponse
from platemill.model.plant import Caster, Plant
from platemill.mother_plate.grouping import count_charges
from platemill.patterns.arrays import best_of_each
from platemill.rules.rolling import slab_limit


def design_slabs(day: Day, request: DesignSlabsRequest) -> DesignSlabsResponse:
    meter, plant, budget = Meter.of(request.budget), day.plant, request.budget
    caster = plant.caster_by_id[request.caster]
    charges = request.share.room.caster_charges.get(caster.id, 0)
    widths_mm = (request.width_mm,) if request.width_mm else _free_widths_mm(plant, caster, request.thickness_mm)
    max_t = charges * caster.max_charge_t
    pools = [
        Pool(
            caster=caster.id,
            thickness_mm=request.thickness_mm,
            widths_mm=widths_mm,
            grades=each.grades,
            min_t=0,
            max_t=max_t,
        )
        for each in plant.grade_sets
    ]
    if not budget.work:
        problem = Problem(day, request.share, pools)
        columns, selection = _pack(problem, meter, budget.seed)
    else:
        problem = Problem(day, request.share, pools, max_cast_t=max_t)
        master = Master(problem, meter, budget.seed)
        master.relax(0.4)
        for pool, count in enumerate(count_charges(problem, master.lp, caster, charges)):
            problem.limits.resize_pool(pool, count * caster.min_charge_t, count * caster.max_charge_t)
        master.lp.restrict(Selection(problem))
        master.relax(0.4)
        selection, columns = master.dive(1), master.lp.columns
    return DesignSlabsResponse(slabs=tuple(slab for _, slab in designed_slabs(problem, columns, selection)))


def _free_widths_mm(plant: Plant, caster: Caster, thickness_mm: float) -> tuple[int, ...]:
    """The ends and the middle of the range. Slab lengths vary so much that these reach nearly every slab weight."""
    rows = [row for mill in plant.mills if (row := slab_limit(mill, thickness_mm))]
    narrowest = max(1, caster.min_width_mm, min((row.min_width_mm for row in rows), default=0))
    widest = min(caster.max_width_mm, max((row.max_width_mm for row in rows), default=0))
    return tuple(sorted({narrowest, (narrowest + widest) // 2, widest})) if narrowest <= widest else ()


def _pack(problem: Problem, meter: Meter, seed: int) -> tuple[Columns, Selection]:
    """BFD and rounding, with no LP and no compiled code. Components are dealt to the mills by the room on each."""
    routing, selection, sources = Routing(problem), Selection(problem), problem.sources
    room_t = problem.limits.high[: len(problem.plant.mills)].clip(0) * np.isin(
        range(len(problem.plant.mills)), sources.mill
    )
    mills = np.searchsorted(
        np.cumsum(room_t), np.random.default_rng(seed).random(len(problem.components)) * room_t.sum()
    )
    patterns = packed_patterns(problem, routing, Prices.guessed(problem), problem.demand.most, mills, meter)
    columns, pattern = routing.columns(patterns, np.ones(len(sources.rows), bool))
    on_own_mill = sources.mill[columns.source] == mills[patterns.component[pattern]]
    columns = columns[best_of_each(pattern, columns.value + 0.5 * on_own_mill - columns.surplus_mm, 1)]
    round_greedily(problem, selection, columns, np.zeros(len(columns)))
    return columns, selection
