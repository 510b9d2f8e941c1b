"""Compiles the kernels ahead of a run. numba keeps them on disk, so this is slow only once for each installation."""

from datetime import date

import numpy as np

from platemill.master.estimate.estimator import Estimator, Section
from platemill.master.estimate.walks import LOTS_PER_CHARGE, Graph, WalkLimits, best_walk
from platemill.master.meter import Meter
from platemill.master.model.limits import Pool
from platemill.master.model.problem import MasterProblem
from platemill.master.solve import Master
from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.model.jobs import Budget
from platemill.model.plant import Caster, Cutting, GradeSet, Mill, Plant, PlateLimit, SlabLimit
from platemill.rules.scoring.capacity import capacities


def warm_up() -> None:
    """Solve and estimate a day of one order."""
    today = date.today()
    mill = Mill(
        id="mill",
        capacity_t=100,
        max_broadening=2,
        slab_limits=(SlabLimit(max_thickness_mm=200, max_width_mm=2000, max_length_mm=4000),),
        plate_limits=(PlateLimit(max_thickness_mm=20, max_width_mm=4000, max_length_mm=40_000),),
    )
    plant = Plant(
        plan_date=today,
        density_t_m3=7.85,
        cutting=Cutting(max_plates=4, max_orders=2, max_abreast=2, max_mosaic_thickness_mm=20),
        casters=(Caster(id="caster", strands=1, max_cast_slab_length_mm=4000),),
        grade_sets=(GradeSet(id="set", grades=("steel",)),),
        mills=(mill,),
    )
    size = {"width_mm": 1500, "length_mm": 8000, "min_plates": 2, "max_plates": 2}
    order = Order(order_id="order", grade="steel", thickness_mm=20, due_date=today, **size)  # type: ignore[arg-type]
    day, share = Day(plant=plant, orders=(order,)), Share(order_ids=("order",), room=capacities(plant))
    pool = Pool(caster="caster", thickness_mm=200, widths_mm=(2000,), grades=("steel",), min_t=0, max_t=100)
    Master(MasterProblem(day, share, [pool]), Meter.of(Budget(work=0.05, seconds=3600)), seed=0).solve()
    estimator = Estimator(day, share, [Section("caster", 200, 2000)], max_sections=1, max_pools=1)
    estimator.estimate([(0, 0, 0, 100)])
    graph = Graph(estimator.set_grades, np.zeros((2, 1, 1), np.int64), transition_cost=0.0)
    limits = WalkLimits(estimator.lots_left(10, LOTS_PER_CHARGE), group=np.array([0]), room=np.array([1]))
    best_walk(graph, limits, kept=(), charges=1, walks=1, seed=0)
