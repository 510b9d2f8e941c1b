"""Benchmarks of `platemill plan`, printed as Markdown. Runs are kept, and a run that is there is not made again."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import typer

from benchmarks.ablation import ablation
from benchmarks.paper import paper
from benchmarks.process import BenchmarkError, cores
from benchmarks.public import has_packingsolver, public
from benchmarks.ranges import ranges
from benchmarks.replicas import replicas
from benchmarks.runs import EXAMPLES, Bench
from benchmarks.speed import speed
from benchmarks.timetables import timetables
from benchmarks.values import scale, values
from benchmarks.weeks import weeks
from platemill.cli.options.run_flags import parse_deadline
from platemill.files.errors import InputError

_SECTIONS: dict[str, Callable[[Bench, argparse.Namespace], Iterator[str]]] = {
    "values": lambda bench, _: values(bench),
    "speed": lambda bench, given: speed(bench, given.earlier),
    "ablation": lambda bench, _: ablation(bench),
    "ranges": lambda bench, _: ranges(bench),
    "weeks": lambda bench, _: weeks(bench),
    "scale": lambda bench, _: scale(bench),
    "replicas": lambda bench, given: replicas(bench, given.effort),
    "paper": lambda bench, _: paper(bench),
    "public": lambda bench, given: public(bench, given.public, given.instances, given.packingsolver),
    "timetables": lambda bench, given: timetables(bench, given.public, given.instances),
}


def main() -> int:
    given = _arguments()
    bench = Bench(
        folder=given.results,
        seeds=list(dict.fromkeys(given.seeds)),
        workers=given.workers,
        days=given.days,
        deadlines_s=given.deadline,
        force=given.force,
        may_run=not given.no_run,
    )
    try:
        for name in given.sections or _SECTIONS:
            for block in _SECTIONS[name](bench, given):
                print(block, end="\n\n", flush=True)
    except (BenchmarkError, InputError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept: the same command, without --force, goes on.", file=sys.stderr)
        return 130
    if usages := bench.usages.values():
        hardware = "; ".join(sorted({usage.hardware for usage in usages}))
        commits = ", ".join(dict.fromkeys(usage.commit for usage in usages))
        print(f"Measured on {hardware}, at commit {commits}. Every platemill plan counted has passed the checker.")
    for folder, why in bench.failures.items():
        print(f"\n**Failed, and left out of the tables:** {folder}: {why}")
    return 1 if bench.failures else 0


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, days = parser.add_argument, sorted(path.parent.name for path in EXAMPLES.glob("*/plant.json"))
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(_SECTIONS)} (default: all, for hours)")
    add("--days", nargs="+", default=(), metavar="DAY", help=f"any of {', '.join(days)}, or a folder's full path")
    add("--deadline", nargs="+", default=(), type=_seconds, metavar="TIME", help="such as 60s 5m; likewise")
    add("--seeds", nargs="+", default=(0, 1, 2), type=int, metavar="SEED", help="(default: 0 1 2)")
    add("--workers", type=int, default=cores(), help="in all sections but replicas (default: one for each core)")
    add("--effort", type=int, default=40, help="of the work-limited runs in replicas (default: %(default)s)")
    add("--public", type=Path, metavar="DIR", help="holds optima.csv, stock-1d, sheets-2d, melt-shop and so on")
    add("--instances", default="*", metavar="GLOB", help="only these public instances, such as 'stock-1d/Hard*'")
    add("--packingsolver", metavar="PYTHON", help="an interpreter that has packingsolver (default: this one, if so)")
    add("--earlier", metavar="PYTHON", help="an interpreter that has an earlier release, for section speed")
    add("--results", type=Path, default=Path("out/bench"), metavar="DIR", help="keeps the runs (default: %(default)s)")
    reuse = parser.add_mutually_exclusive_group()
    reuse.add_argument("--force", action="store_true", help="make the runs again, as after a change to the code")
    reuse.add_argument("--no-run", action="store_true", help="print the tables from the runs that are there")
    given = parser.parse_args()
    if unknown := [name for name in given.sections if name not in _SECTIONS]:
        parser.error(f"there is no section {unknown[0]}: choose from {', '.join(_SECTIONS)}")
    if min(given.workers, given.effort) < 1:
        parser.error("--workers and --effort must be 1 or more")
    if given.packingsolver and not has_packingsolver(given.packingsolver):
        parser.error(f"{given.packingsolver} cannot import packingsolver: pip install it there (Python 3.12+)")
    if not given.packingsolver and has_packingsolver(sys.executable):
        given.packingsolver = sys.executable
    return given


def _seconds(text: str) -> float:
    try:
        return parse_deadline(text)
    except typer.BadParameter as error:
        raise argparse.ArgumentTypeError(str(error)) from None


if __name__ == "__main__":
    sys.exit(main())
