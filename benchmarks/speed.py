"""How soon a good plan comes, beside an earlier release on the same machine."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from benchmarks.markdown import spread, table
from benchmarks.picture import Curve, picture
from benchmarks.runs import Bench, Result, Trial
from platemill.files.atomic import write_atomically
from platemill.model.plan import PhaseRecord


def speed(bench: Bench, earlier_python: str | None) -> Iterator[str]:
    """`earlier_python` has an earlier release of platemill installed."""
    yield "## Value against time"
    trials = bench.trials(("day-3815", "tight"), (10, 15, 60))
    ours = {trial: bench.results(trial) for trial in trials}
    theirs = {trial: bench.results(replace(trial, python=earlier_python)) if earlier_python else [] for trial in trials}
    yield table(
        ("day", "deadline", "this version", "the earlier release"),
        ((trial.day.name, f"{trial.deadline_s:g} s", _values(ours[trial]), _values(theirs[trial])) for trial in trials),
    )
    longest = max(trials, key=lambda trial: trial.deadline_s)
    if ours[longest] and (greedy := bench.greedy_plans(longest)):
        path = bench.folder / "value-over-time.svg"
        write_atomically(path, _picture(longest, ours[longest], theirs[longest], greedy).encode())
        yield f"The picture is {path}."


def _values(results: Sequence[Result]) -> str:
    return spread(result.plan.metrics.value for result in results)


def _picture(trial: Trial, ours: Sequence[Result], theirs: Sequence[Result], first: Sequence[PhaseRecord]) -> str:
    greedy = fmean(each.elapsed_s for each in first), fmean(each.metrics.value for each in first)
    curves = [Curve("this version", "#1b6ca8", _mean_progress(ours)), Curve("greedy plan (BFD)", "#777", [greedy])]
    curves += [Curve("earlier release", "#c2571a", _mean_progress(theirs))] if theirs else []
    title = f"Value of the best plan in a {trial.deadline_s:g} s run of {trial.day.name} (synthetic)"
    return picture(title, curves, until_s=trial.deadline_s, least_value=0.95 * greedy[1])


def _mean_progress(results: Sequence[Result]) -> list[tuple[float, float]]:
    def value_at(result: Result, seconds: float) -> float:
        return max((point.value for point in result.plan.progress if point.elapsed_s <= seconds), default=0)

    moments_s = sorted(point.elapsed_s for result in results for point in result.plan.progress)
    return [(seconds, fmean(value_at(result, seconds) for result in results)) for seconds in moments_s]
