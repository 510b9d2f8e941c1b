"""What a plan gains when it may choose each plate's length within the order's range."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from benchmarks.markdown import mean, spread, table
from benchmarks.runs import EXAMPLES, Bench, Result, Trial
from benchmarks.synthetic import with_mill_rules
from platemill.files.day import read_day, write_day
from platemill.model.day import Day, Order


def ranges(bench: Bench) -> Iterator[str]:
    yield "## Length ranges"
    yield "The days are synthetic. These runs look ahead, as a default run does."
    rows = []
    model = read_day(EXAMPLES / "demo")
    for each in bench.trials(("small", "day-3815"), (60,)):
        day = read_day(each.day)
        day = day if day.plant.melt_shop else with_mill_rules(day, model, seed=0)
        trial = replace(each, look_ahead=True, day=bench.folder / "posed" / f"{each.day.name}-with-mill-rules")
        folder = bench.folder / "posed" / f"{each.day.name}-without-ranges"
        write_day(day, trial.day)
        write_day(without_ranges(day), folder)
        if (free := bench.results(trial)) and (fixed := bench.results(replace(trial, day=folder))):
            rows.append(_row(trial, free, fixed))
    yield table(("day", "deadline", "value", "without ranges", "gain", "yield ratio", "without ranges"), rows)


def without_ranges(day: Day) -> Day:
    return replace(day, orders=tuple(_with_one_length(day, order) for order in day.orders))


def _with_one_length(day: Day, order: Order) -> Order:
    """The shortest length of which whole plates can still complete the order."""
    if not order.is_by_weight:
        return replace(order, max_length_mm=0)
    least, most = day.quantity(order)
    length_mm = next(mm for mm in range(order.length_mm, order.longest_mm + 1) if most // mm * mm >= least)
    return replace(order, length_mm=length_mm, max_length_mm=0)


def _row(trial: Trial, *both: list[Result]) -> tuple[str, ...]:
    free, fixed = ([result.plan.metrics.value for result in results] for results in both)
    yields = (mean((result.plan.metrics.yield_ratio for result in results), ".1%") for results in both)
    gain = f"{fmean(free) / fmean(fixed) - 1:+.1%}"
    return trial.day.name, f"{trial.deadline_s:g} s", spread(free), spread(fixed), gain, *yields
