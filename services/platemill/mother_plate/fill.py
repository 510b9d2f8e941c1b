"""Template filling: mother plates designed afresh for the charges of all templates and for the stock, together."""

from dataclasses import replace

from platemill.budget.meter import Meter
from platemill.master.model.decode import designed_slabs, stock_uses
from platemill.master.model.encode import encode
from platemill.master.model.pools import pools_of
from platemill.master.model.problem import MasterProblem
from platemill.master.solve import Master
from platemill.model.day import Day
from platemill.model.design import DesignedSlab, FilledCast
from platemill.model.jobs import FillTemplatesRequest, FillTemplatesResponse


def fill_templates(day: Day, request: FillTemplatesRequest) -> FillTemplatesResponse:
    meter, casts = Meter.of(request.budget), request.casts
    places = [(number, *pool) for number, cast in enumerate(casts) for pool in pools_of(day.plant, cast.template)]
    problem = MasterProblem(day, request.share, [pool for _, _, pool in places], seed=request.budget.seed)
    pool_at = {
        (number, casts[number].template.charges[charge].grade_set, pool.widths_mm[0]): index
        for index, (number, charge, pool) in enumerate(places)
    }
    given = [
        (pool_at.get((number, cast.template.charges[slab.charge].grade_set, slab.width_mm), -1), slab)
        for number, cast in enumerate(casts)
        for slab in cast.slabs
    ]
    columns, selection = Master(problem, meter, request.budget.seed).solve(encode(problem, given, request.stock))

    slabs: list[list[DesignedSlab]] = [[] for _ in casts]
    for index, slab in designed_slabs(problem, columns, selection):
        number, charge, _ = places[index]
        slabs[number].append(replace(slab, charge=charge))
    return FillTemplatesResponse(
        casts=tuple(
            FilledCast(template=cast.template, slabs=tuple(own)) for cast, own in zip(casts, slabs, strict=True)
        ),
        stock=stock_uses(problem, columns, selection),
    )
