"""What the example days' plans are worth, how soon, and in how much memory."""

from collections.abc import Iterator, Sequence

from benchmarks.markdown import NO_FIGURE, counted, mean, spread, table
from benchmarks.process import GIB
from benchmarks.runs import Bench, Result, Trial
from platemill.model.plan import Plan

_MOMENTS_S = 5, 10, 20, 30, 60, 120, 300, 600, 1200


def values(bench: Bench) -> Iterator[str]:
    yield "## Value"
    yield from _report(bench, bench.trials(("small", "tight", "day-2315", "day-3815", "planted", "demo"), (60,)))


def scale(bench: Bench) -> Iterator[str]:
    yield "## Ten times the size"
    yield from _report(bench, bench.trials(("tenfold",), (180,)))


def _report(bench: Bench, trials: Sequence[Trial]) -> Iterator[str]:
    found = {trial: results for trial in trials if (results := bench.results(trial))}
    yield (
        f"The days are synthetic. No look-ahead, {bench.workers} workers; the mean over the seeds, with the range. "
        "Wall time and memory are the largest of any seed."
    )
    header = ("day", "deadline", "seeds", "value", "rush orders complete", "proven bound")
    yield table(
        (*header, "gap", "wall time", "peak memory", "stopped by"),
        (_row(trial, results) for trial, results in found.items()),
    )
    longest_s = max((trial.deadline_s for trial in found), default=0)
    moments_s = [moment_s for moment_s in _MOMENTS_S if moment_s < longest_s]
    yield "The best plan's mean value against the time since the run began, which is after the services have started:"
    yield table(
        ("day", "deadline", *(f"{moment_s} s" for moment_s in moments_s), "end"),
        (_progress_row(trial, [result.plan for result in results], moments_s) for trial, results in found.items()),
    )


def _row(trial: Trial, results: Sequence[Result]) -> tuple[object, ...]:
    plans = [result.plan for result in results]
    worths, bounds = [plan.metrics.value for plan in plans], [plan.bound for plan in plans if plan.bound]
    return (
        trial.day.name,
        f"{trial.deadline_s:g} s",
        len(results),
        spread(worths),
        spread((plan.metrics.rush_completion_ratio for plan in plans), ".1%"),
        mean(bound.value for bound in bounds),
        mean((bound.gap for bound in bounds), ".1%"),
        f"{max(result.usage.wall_s for result in results):.1f} s",
        f"{max(result.usage.peak_bytes for result in results) / GIB:.2f} GiB",
        counted(plan.stop_reason for plan in plans),
    )


def _progress_row(trial: Trial, plans: Sequence[Plan], moments_s: Sequence[float]) -> tuple[str, ...]:
    cells = (_value_at(plans, moment_s) if moment_s < trial.deadline_s else "" for moment_s in moments_s)
    return trial.day.name, f"{trial.deadline_s:g} s", *cells, mean(plan.metrics.value for plan in plans)


def _value_at(plans: Sequence[Plan], moment_s: float) -> str:
    """No figure until every seed has a plan, since a mean of the quick ones would flatter."""
    reached = [[point.value for point in plan.progress if point.elapsed_s <= moment_s] for plan in plans]
    return mean(own[-1] for own in reached) if all(reached) else NO_FIGURE
