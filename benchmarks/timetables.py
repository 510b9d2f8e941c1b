"""Published steelmaking and casting timetables, solved by `platemill timetable`, against their authors' costs."""

import csv
import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.markdown import mean, table
from benchmarks.process import BenchmarkError
from benchmarks.runs import Bench
from platemill.model.plan import Step
from platemill.timetable.checking import timetable_faults
from platemill.timetable.problem import cost
from platemill.timetable.problem_file import read_problem

_DEADLINE_S = 60
_CREDIT = (
    "The instances and their costs are by Hong and co-authors (MSOLab/scc-process-scheduling-instances, v1.0, "
    "Apache-2.0), who gave each up to 600 s."
)


def timetables(bench: Bench, public: Path | None, pattern: str) -> Iterator[str]:
    yield "## Melt-shop timetables"
    if public is None:
        yield "Not run: name a folder of published instances with `--public`."
        return
    folder = public / "melt-shop"
    published = {path: best for path, best in _published(folder).items() if path.match(pattern)}
    for deadline_s in bench.deadlines_s or (_DEADLINE_S,):
        rows, sets = [], defaultdict(list)
        for path, best in published.items():
            if runs := [run for seed in bench.seeds if (run := _solve(bench, path, deadline_s, seed))]:
                costs, seconds = zip(*runs, strict=True)
                rows.append((path.stem, f"{best:g}", ", ".join(f"{each:g}" for each in costs), mean(seconds, ".1f")))
                sets[path.stem.rstrip("0123456789")] += [(each, best) for each in costs]
        yield f"### {deadline_s:g} s for each of {len(published)} instances\n\n{_CREDIT}"
        yield table(
            ("set", "published cost reached", "mean cost", "published mean"),
            (
                (
                    name,
                    f"{sum(a <= b for a, b in own)} of {len(own)}",
                    *(mean(x, ",.2f") for x in zip(*own, strict=True)),
                )
                for name, own in sets.items()
            ),
        )
        yield table(("instance", "published cost", "platemill, for each seed", "time, s"), rows)


def _published(folder: Path) -> dict[Path, float]:
    path = folder / "published.csv"
    try:
        rows = csv.DictReader(path.read_text().splitlines())
        return {folder / f"{row['instance']}.json": float(row["best_cost"]) for row in rows}
    except (OSError, KeyError, ValueError) as error:
        raise BenchmarkError(f"{path}: expected the columns instance and best_cost ({error})") from None


def _solve(bench: Bench, path: Path, deadline_s: float, seed: int) -> tuple[float, float] | None:
    """The cost of the timetable that the command writes, and the seconds that it takes."""
    folder = bench.folder / f"melt-shop-{path.stem}" / f"deadline-{deadline_s:g}s_seed-{seed}"
    flags = ["--out", str(folder / "timetable.json"), "--deadline", f"{deadline_s}s", "--seed", str(seed)]
    if not (
        usage := bench.measured(folder, [sys.executable, "-m", "platemill.cli.main", "timetable", str(path), *flags])
    ):
        return None
    return judged_cost(path, folder / "timetable.json"), usage.wall_s


def judged_cost(problem: Path, written: Path) -> float:
    """The cost of a timetable, worked out from its file, which must keep every rule."""
    given, charges = read_problem(problem), json.loads(written.read_bytes())["charges"]
    steps = {charge["id"]: tuple(Step(**step) for step in charge["steps"]) for charge in charges}
    timetable = tuple(tuple(steps.get(charge.id, ()) for charge in cast.charges) for cast in given.casts)
    if fault := next(timetable_faults(given.shop_limits(), given.routings(), timetable), None):
        raise BenchmarkError(f"{written}: is not a valid timetable: {fault}")
    return cost(given.shop_limits(), given.routings(), timetable)
