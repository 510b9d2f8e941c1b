"""Our counterparts of the paper's Tables 1 and 2, and what the presets promise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from benchmarks.markdown import NO_FIGURE, spread, table
from benchmarks.runs import Bench, Result, Trial, phase_records
from platemill.model.plan import Metrics

_DEADLINES_S = (60,)


@dataclass(frozen=True, slots=True)
class _Measure:
    name: str
    metric: str
    form: str
    sign: int = 1  # -1 where less is better

    def of(self, seeds: Sequence[Metrics]) -> list[float]:
        return [getattr(metrics, self.metric) for metrics in seeds]

    def shown(self, seeds: Sequence[Metrics]) -> str:
        return spread(self.of(seeds), self.form)

    def improvement(self, before: Sequence[Metrics], after: Sequence[Metrics]) -> str:
        """As in the paper: relative to the earlier figure, and positive where the later one is better."""
        if not (before and after and (base := fmean(self.of(before)))):
            return NO_FIGURE
        return f"{self.sign * (fmean(self.of(after)) - base) / abs(base):+z.1%}"


_RUSH = _Measure("rush-completion ratio", "rush_completion_ratio", ".1%")
_ORDERS = _Measure("orders completed", "orders_completed", ",.0f")
_SLAB = _Measure("average slab weight, t", "average_slab_t", ".2f")
_SURPLUS = _Measure("surplus ratio", "surplus_ratio", ".2%", sign=-1)
_YIELD = _Measure("yield ratio", "yield_ratio", ".1%")
_SURPLUS_SLAB = _Measure("surplus-slab ratio", "surplus_slab_ratio", ".2%", sign=-1)

# The improvements that the paper reports, in percent, on its plant's own days.
_TABLE_1 = {_RUSH: 22.3, _ORDERS: 13.7, _SLAB: 3.7, _SURPLUS: 0.0, _YIELD: -0.2}
_TABLE_2 = {
    _RUSH: (19.0, -1.7),
    _SLAB: (8.7, 6.5),
    _SURPLUS: (-17.9, -3.6),
    _YIELD: (1.4, 1.5),
    _SURPLUS_SLAB: (-39.0, 54.0),
}


def paper(bench: Bench) -> Iterator[str]:
    yield "## The paper's tables"
    yield (
        "Our days are synthetic and the paper's are a plant's, so the figures are counterparts, not a contest. "
        "An improvement is relative, between means over the seeds, and positive where the plan is better."
    )
    for trial in bench.trials(("tight",), _DEADLINES_S):
        yield from _table_1(bench, replace(trial, paper_pass=True))
    for trial in bench.trials(("day-2315",), _DEADLINES_S):
        yield from _table_2(bench, trial)
    yield "### What the presets promise"
    claims = (("tight", "rush", (_RUSH,)), ("small", "lean", (_SURPLUS, _SURPLUS_SLAB)))
    yield table(
        ("day", "deadline", "preset", "seeds (balanced, preset)", "measure", "balanced", "with the preset", "which is"),
        (
            row
            for day, preset, measures in claims
            for trial in bench.trials((day,), _DEADLINES_S)
            for row in _claim_rows(bench, trial, preset, measures)
        ),
    )


def _table_1(bench: Bench, trial: Trial) -> Iterator[str]:
    results = [result for result in bench.results(trial) if _after("template filling", [result])]
    before, after = _after("cast design", results), _after("template filling", results)
    yield f"### Table 1: template filling, on {trial.day.name} at {trial.deadline_s:g} s"
    yield f"Seeds whose run got through template filling: {len(results)}."
    yield table(
        ("measure", "before", "after", "improvement", "in the paper"),
        (
            (measure.name, measure.shown(before), measure.shown(after), measure.improvement(before, after), f"{its:+}%")
            for measure, its in _TABLE_1.items()
        ),
    )


def _table_2(bench: Bench, trial: Trial) -> Iterator[str]:
    first = [record.metrics for record in bench.greedy_plans(trial)]
    rush, lean = _final(bench, trial, "rush"), _final(bench, trial, "lean")
    yield f"### Table 2: the presets against the first plan, on {trial.day.name} at {trial.deadline_s:g} s"
    yield f"The first plan is the greedy one. Seeds: {len(first)} of it, {len(rush)} of rush, {len(lean)} of lean."
    rows = []
    for measure, settings in _TABLE_2.items():
        row = [measure.name, measure.shown(first)]
        for final, its in zip((rush, lean), settings, strict=True):
            row += measure.shown(final), measure.improvement(first, final), f"{its:+}%"
        rows.append(row)
    yield table(
        ("measure", "first plan", "rush", "improvement", "paper, Setting 1", "lean", "improvement", "paper, Setting 2"),
        rows,
    )


def _claim_rows(bench: Bench, trial: Trial, preset: str, measures: Sequence[_Measure]) -> Iterator[tuple[str, ...]]:
    balanced, other = _final(bench, trial, "balanced"), _final(bench, trial, preset)
    for measure in measures if balanced and other else ():
        gain = measure.sign * (fmean(measure.of(other)) - fmean(measure.of(balanced)))
        verdict = "better" if gain > 0 else "worse" if gain < 0 else "the same"
        runs = trial.day.name, f"{trial.deadline_s:g} s", preset, f"{len(balanced)}, {len(other)}"
        yield *runs, measure.name, measure.shown(balanced), measure.shown(other), verdict


def _after(phase: str, results: Sequence[Result]) -> list[Metrics]:
    return [record.metrics for record in phase_records(phase, results)]


def _final(bench: Bench, trial: Trial, preset: str) -> list[Metrics]:
    return [result.plan.metrics for result in bench.results(replace(trial, preset=preset))]
