"""Published cutting instances, planned as ordinary days, against their optima and against PackingSolver."""

import json
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks.instances import ONE_SHEET, Instance, read_instance, read_optima
from benchmarks.markdown import NO_FIGURE, mean, table
from benchmarks.posing import answer, pose
from benchmarks.process import BenchmarkError
from benchmarks.runs import Bench, Trial
from platemill.files.atomic import write_atomically
from platemill.files.day import write_day

_DEADLINE_S = 30
_RIVAL = Path(__file__).with_name("rival.py")


@dataclass(frozen=True, slots=True)
class _Outcome:
    solver: str
    instance: Instance
    optimum: int
    answer: int | None
    wall_s: float

    @property
    def miss(self) -> int | None:
        """Below 0 where the answer beats the listed optimum."""
        if self.answer is None:
            return None
        return self.optimum - self.answer if self.instance.family == ONE_SHEET else self.answer - self.optimum


def public(bench: Bench, folder: Path | None, pattern: str, rival_python: str | None) -> Iterator[str]:
    """`rival_python` can import packingsolver. Without it, only PackingSolver's kept results are shown."""
    yield "## Public instances"
    if folder is None:
        yield "Not run: name a folder of published instances with `--public`."
        return
    optima = {read_instance(path): optimum for path, optimum in read_optima(folder).items() if path.match(pattern)}
    if not optima:
        raise BenchmarkError(f"{folder / 'optima.csv'}: lists no instance that matches {pattern}")
    for deadline_s in bench.deadlines_s or (_DEADLINE_S,):
        ours: list[_Outcome] = []
        theirs: list[_Outcome] = []
        for instance, optimum in optima.items():
            ours += _plan(bench, instance, optimum, deadline_s)
            theirs += _ask_rival(bench, instance, optimum, deadline_s, rival_python)
        yield f"### {deadline_s:g} s for each of {len(optima)} instances"
        yield _summary([*ours, *theirs])
        if not theirs:
            yield "The comparison with PackingSolver did not run: install it, or name a Python with `--packingsolver`."
        yield "Bars or sheets used, or the area cut from one sheet, for each seed. Times include start-up."
        yield table(
            ("set", "instance", "listed optimum", "platemill", "time, s", "PackingSolver", "time, s"),
            (
                (instance.family, instance.name, optimum, *_cells(instance, ours), *_cells(instance, theirs))
                for instance, optimum in optima.items()
            ),
        )


def has_packingsolver(python: str) -> bool:
    try:
        return subprocess.run([python, "-c", "import packingsolver"], capture_output=True).returncode == 0
    except OSError:
        return False


def _plan(bench: Bench, instance: Instance, optimum: int, deadline_s: float) -> Iterator[_Outcome]:
    day = bench.folder / "posed" / _label(instance)
    write_day(pose(instance), day)
    for result in bench.results(Trial(day=day, deadline_s=deadline_s)):
        solver = f"platemill, seed {result.run.options.settings.seed}"
        yield _Outcome(solver, instance, optimum, answer(instance, result.plan), result.usage.wall_s)


def _ask_rival(
    bench: Bench, instance: Instance, optimum: int, deadline_s: float, python: str | None
) -> Iterator[_Outcome]:
    folder = bench.folder / _label(instance) / f"packingsolver_deadline-{deadline_s:g}s"
    if python:
        write_atomically(folder / "instance.json", json.dumps(asdict(instance)).encode())
    if usage := bench.measured(folder, [python, str(_RIVAL), str(folder), str(deadline_s)] if python else ()):
        found = json.loads((folder / "answer.json").read_bytes())
        yield _Outcome(f"PackingSolver {found['version']}", instance, optimum, found["answer"], usage.wall_s)


def _label(instance: Instance) -> str:
    return f"{instance.family}-{instance.name}"


def _summary(outcomes: Sequence[_Outcome]) -> str:
    groups: dict[tuple[str, str], list[_Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.instance.family, outcome.solver), []).append(outcome)
    rows = []
    for (family, solver), own in sorted(groups.items()):
        misses = [outcome.miss for outcome in own if outcome.miss is not None]
        reached, beaten = sum(miss <= 0 for miss in misses), sum(miss < 0 for miss in misses)
        worst = max([0, *misses]) if len(misses) == len(own) else "incomplete"
        wall_s = mean((outcome.wall_s for outcome in own), ".1f")
        rows.append((family, solver, f"{reached} of {len(own)}", beaten, worst, wall_s))
    return table(("set", "solver", "listed optimum reached", "of them, beaten", "worst miss", "mean time, s"), rows)


def _cells(instance: Instance, outcomes: Sequence[_Outcome]) -> tuple[str, str]:
    own = [outcome for outcome in outcomes if outcome.instance is instance]
    answers = ", ".join("incomplete" if outcome.answer is None else str(outcome.answer) for outcome in own)
    return answers or NO_FIGURE, mean((outcome.wall_s for outcome in own), ".1f")
