"""A plant that is planned day after day while orders arrive, and what its customers see."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from benchmarks.markdown import table
from benchmarks.runs import Bench, Trial
from benchmarks.synthetic import arrivals
from platemill.files.day import read_day, write_day
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.planning.horizon import next_day

DAYS = 14
_LOAD = 0.85  # the arriving tonnes, over the most that the casters can pour; waste and surplus take most of the rest


@dataclass(kw_only=True)
class Record:
    """What became of the orders that have arrived."""

    orders: dict[str, Order] = field(default_factory=dict)
    completed: dict[str, date] = field(default_factory=dict)
    plans: list[Plan] = field(default_factory=list)

    def add(self, day: Day, plan: Plan) -> None:
        self.plans.append(plan)
        incomplete = {entry.order_id for entry in plan.unplanned}
        for order in day.orders:
            self.orders.setdefault(order.order_id, order)  # as it arrived, before any of it was made
            if order.order_id not in incomplete:
                self.completed[order.order_id] = day.plan_date

    def days_late(self) -> dict[str, int]:
        """Of each order that was due by the last day. One that is not complete counts as made on the day after."""
        last = self.plans[-1].plan_date
        due = {order_id: order.due_date for order_id, order in self.orders.items() if order.due_date <= last}
        made = {order_id: self.completed.get(order_id, last + timedelta(1)) for order_id in due}
        return {order_id: max(0, (made[order_id] - due[order_id]).days) for order_id in due}


def weeks(bench: Bench) -> Iterator[str]:
    yield "## Two weeks"
    yield "The plants and the orders are synthetic. These runs look ahead, as a default run does."
    rows = []
    for trial in bench.trials(("day-3815", "tight"), (35,)):
        example = read_day(trial.day)
        if record := _live(bench, replace(trial, look_ahead=True), example):
            rows.append(_row(trial, example, record))
    yield table(("plant", "orders due", "late", "late tonne-days", "most days late", "waste", "tonnes made"), rows)


def _live(bench: Bench, trial: Trial, example: Day) -> Record | None:
    """With the bench's first seed. None if a day has no valid plan."""
    seed = bench.seeds[0]
    record = Record()
    casting_t = sum(caster.capacity_charges * caster.max_charge_t for caster in example.plant.casters)
    day = replace(example, orders=())
    for number, arrived in zip(range(DAYS), arrivals(example, _LOAD * casting_t, seed), strict=False):
        day = replace(day, orders=(*day.orders, *arrived))
        folder = bench.folder / "posed" / f"{trial.day.name}-{trial.deadline_s:g}s-seed-{seed}-day-{number + 1:02}"
        write_day(day, folder)
        if not (results := replace(bench, seeds=(seed,)).results(replace(trial, day=folder))):
            return None
        record.add(day, results[0].plan)
        day = next_day(day, results[0].plan)
    return record


def _row(trial: Trial, example: Day, record: Record) -> tuple[str, ...]:
    days_late = record.days_late()
    late = {order_id: days for order_id, days in days_late.items() if days}
    late_t_days = sum(example.owed_t(record.orders[order_id]) * days for order_id, days in late.items())
    metrics = [plan.metrics for plan in record.plans]
    waste = sum(each.waste_t for each in metrics) / sum(each.cast_t + each.stock_t for each in metrics)
    counts = (len(days_late), len(late), late_t_days, max(late.values(), default=0))
    return (
        trial.day.name,
        *(f"{each:,.0f}" for each in counts),
        f"{waste:.2%}",
        f"{sum(each.order_t for each in metrics):,.0f}",
    )
