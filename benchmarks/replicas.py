"""What a second worker adds, and what more would add if the measured fractions held."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from benchmarks.markdown import NO_FIGURE, counted, spread, table
from benchmarks.runs import Bench, Result, Trial
from platemill.model.runs import JobTotals
from platemill.model.settings import DEFAULT_DEADLINE_S

_MOTHER_PLATE_JOBS = "DesignSlabs", "FillTemplates"  # not the bound, which is proven once however many work
_MIN_CHARGES_IN_PART = 3  # as in planning.search.improvement
_PROJECTED_REPLICAS = 8, 32

_Figure = Callable[[Result], float]


def replicas(bench: Bench, effort: int) -> Iterator[str]:
    for trial in bench.trials(("day-2315",), (60,)):
        yield f"## Replicas, on {trial.day.name} (synthetic)"
        one, two = _one_and_two(bench, trial)
        yield f"### The same time: {trial.deadline_s:g} s"
        yield _comparison(one, two)
        yield "Busy time is the clock's, so it overstates the work if two workers slow each other down."
        yield f"### The same work for each worker: `--effort {effort}`"
        by_effort = _one_and_two(bench, replace(trial, effort=effort, deadline_s=DEFAULT_DEADLINE_S))
        yield from _same_effort(*by_effort)
        if one and two:
            yield "### Bytes for each job, with two workers"
            yield _bytes(two)
            yield from _projection(one, two, _effort_gain(*by_effort))


def _one_and_two(bench: Bench, trial: Trial) -> tuple[list[Result], list[Result]]:
    """The seeds that both have."""
    one, two = (
        {result.run.options.settings.seed: result for result in bench.results(replace(trial, workers=workers))}
        for workers in (1, 2)
    )
    return [one[seed] for seed in one if seed in two], [two[seed] for seed in one if seed in two]


def _effort_gain(one: Sequence[Result], two: Sequence[Result]) -> float | None:
    """None unless every run spent its effort, for only then do their times compare equal work."""
    if {result.plan.stop_reason for result in (*one, *two)} != {"effort"}:
        return None
    return 2 / _ratio(_run_s, one, two)


def _same_effort(one: Sequence[Result], two: Sequence[Result]) -> Iterator[str]:
    yield _comparison(one, two)
    if gain := _effort_gain(one, two):
        yield (
            f"Two workers get through {gain:.2f} times the work of one in a second (2 × one's run time ÷ two's). "
            "No clock cuts these jobs short, so a slowdown shows in full. But this is the work on offer, which is "
            "more than the work done where a job ends early or a step has a job for only one worker."
        )
    elif one:
        yield "A run ended before its effort was spent, so the times do not compare equal work: lower `--effort`."


def _comparison(one: Sequence[Result], two: Sequence[Result]) -> str:
    if not one:
        return "No runs."
    figures: tuple[tuple[str, _Figure, str], ...] = (
        ("wall time, s", lambda result: result.usage.wall_s, ".1f"),
        ("run time, without start-up and writing, s", _run_s, ".1f"),
        ("mother-plate jobs answered", lambda result: sum(own.jobs - own.failed for own in _designs(result)), ".0f"),
        ("busy with them, s", _designing_s, ".1f"),
        ("the same, for each second of the run", _designing_rate, ".2f"),
        ("busy with any job, s", _busy_s, ".1f"),
        ("coordinator's CPU, s", lambda result: result.run.statistics.coordinator_cpu_s, ".1f"),
        ("its fraction of CPU and busy time together", _serial_fraction, ".1%"),
        ("value", lambda result: result.plan.metrics.value, ",.0f"),
    )
    rows = [
        (name, spread(map(figure, one), form), spread(map(figure, two), form), _shown(_ratio(figure, one, two)))
        for name, figure, form in figures
    ]
    reasons = (counted(result.plan.stop_reason for result in results) for results in (one, two))
    return table(
        (f"seeds: {len(one)}", "one worker", "two workers", "two ÷ one"), [*rows, ("stopped by", *reasons, "")]
    )


def _bytes(results: Sequence[Result]) -> str:
    rows = []
    for kind in sorted({kind for result in results for kind in result.run.statistics.by_kind}):
        totals = [own for result in results for own in _totals(result, [kind])]
        jobs = sum(own.jobs for own in totals)
        request_kb = sum(own.request_bytes for own in totals) / jobs / 1e3
        response_kb = sum(own.response_bytes for own in totals) / jobs / 1e3
        busy_s = sum(own.busy_s for own in totals) / jobs
        rows.append((kind, f"{jobs / len(results):.0f}", f"{request_kb:,.1f}", f"{response_kb:,.1f}", f"{busy_s:.2f}"))
    return table(("job", "jobs in a run", "request, kB", "response, kB", "busy, s"), rows)


def _projection(one: Sequence[Result], two: Sequence[Result], effort_gain: float | None) -> Iterator[str]:
    serial = max(fmean(map(_serial_fraction, results)) for results in (one, two))
    gain = min(_ratio(_designing_rate, one, two), effort_gain or 2)
    lost = min(1, max(serial, 2 / gain - 1)) if gain else 1  # Amdahl's law, solved for the fraction at n = 2
    charges = min(result.plan.metrics.charges for result in two)
    casts = min(result.plan.metrics.casts for result in two)
    parts = max(1, charges // _MIN_CHARGES_IN_PART)
    megabytes_per_busy_s = fmean(map(_megabytes, two)) / fmean(map(_busy_s, two))
    yield "### A projection, not a measurement"
    yield (
        "With a core for each, n replicas do S(n, s) = 1 ÷ (s + (1 − s) ÷ n) times the work of one. "
        f"s = {serial:.1%} is the coordinator's larger fraction above, as if no worker ran while it did. "
        f"s = {lost:.1%} also takes as serial all that two workers fall short of doubling: it is at least 2 ÷ g − 1, "
        f"where g = {gain:.2f} is the lower of their gains for each second above. Traffic is the first S × the bytes "
        "for each busy second; it leaves out the day, which is not sent with each job."
    )
    yield table(
        ("replicas", f"S(n, {serial:.1%})", f"S(n, {lost:.1%})", f"S(min(n, {parts}), {lost:.1%})", "traffic, MB/s"),
        (
            (
                count,
                *(f"{_amdahl(n, s):.1f}" for n, s in ((count, serial), (count, lost), (min(count, parts), lost))),
                f"{_amdahl(count, serial) * megabytes_per_busy_s:.1f}",
            )
            for count in _PROJECTED_REPLICAS
        ),
    )
    yield (
        f"This plan's {charges} charges in {casts} casts split into at most {parts} parts for refilling, and {casts} "
        "for revising templates. Only the gains of distinct parts add up: further replicas try the same parts with "
        "other seeds, and the best try stays. The third S leaves such tries out. All three are work, not value."
    )


def _amdahl(count: int, serial_fraction: float) -> float:
    return 1 / (serial_fraction + (1 - serial_fraction) / count)


def _ratio(figure: _Figure, one: Sequence[Result], two: Sequence[Result]) -> float:
    """0 where one worker has nothing to compare with."""
    return fmean(map(figure, two)) / base if (base := fmean(map(figure, one))) > 0 else 0


def _shown(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio else NO_FIGURE


def _totals(result: Result, kinds: Collection[str]) -> list[JobTotals]:
    return [totals for kind, totals in result.run.statistics.by_kind.items() if kind in kinds]


def _designs(result: Result) -> list[JobTotals]:
    return _totals(result, _MOTHER_PLATE_JOBS)


def _designing_s(result: Result) -> float:
    return sum(totals.busy_s for totals in _designs(result))


def _designing_rate(result: Result) -> float:
    return _designing_s(result) / _run_s(result)


def _busy_s(result: Result) -> float:
    return sum(totals.busy_s for totals in result.run.statistics.by_kind.values())


def _megabytes(result: Result) -> float:
    return sum(own.request_bytes + own.response_bytes for own in result.run.statistics.by_kind.values()) / 1e6


def _serial_fraction(result: Result) -> float:
    cpu_s = result.run.statistics.coordinator_cpu_s
    return cpu_s / (cpu_s + _busy_s(result))


def _run_s(result: Result) -> float:
    run = result.run
    assert run.start_time and run.end_time  # it has finished
    return (run.end_time - run.start_time).total_seconds()
