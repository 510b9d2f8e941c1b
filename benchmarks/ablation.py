"""What each part of the method adds: the same day and work, with one part off in turn."""

import json
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import networkx as nx
import structlog

from benchmarks.markdown import spread, table
from benchmarks.runs import EXAMPLES, Bench
from platemill.files.atomic import write_atomically
from platemill.files.day import read_day
from platemill.master.model.costing import no_columns
from platemill.model import jobs
from platemill.model.jobs import ReviseTemplatesResponse
from tests import solvers
from tests.solvers import planned

_EFFORT = 16
_Switch = Callable[[], AbstractContextManager[object]]


def _with(name: str, replacement: object) -> _Switch:
    return lambda: patch(f"platemill.{name}", replacement)


def _job(name: str, answer: Callable[..., object]) -> _Switch:
    return lambda: patch.dict(solvers.FUNCTIONS, {getattr(jobs, f"{name}Request"): answer})


def _no_columns(pricing, *_, **__):
    return no_columns(pricing._problem)


_SEARCH: dict[str, _Switch] = {
    "nothing": nullcontext,
    "template revision": _job("ReviseTemplates", lambda _, asked: ReviseTemplatesResponse(templates=asked.templates)),
    "successive halving, so one start": _with("sequencing.revision.anneal._MAX_STARTS", 1),
    "annealing of patterns": _with("master.solve.anneal", lambda _, __, start, *___: start),
    "the approximate LP, so simplex and the dive": _with("master.solve._EXACT_WORK", 0),
    "mosaics by FBS and NBWM": _with("master.pricing.subproblem.Pricing._mosaics", _no_columns),
    "NBWM": _with("master.pricing.mosaic._MATCHING_CHANCE", 0),
    "BFD's patterns in filling": _with("master.pricing.subproblem.Pricing._packed", _no_columns),
}
_PASS: dict[str, _Switch] = {
    "nothing": nullcontext,
    "width exploration": _job("ChooseWidths", lambda *_: None),
    "the matching, so halves pair in their order": _with(
        "sequencing.charges.nx.max_weight_matching", nx.maximal_matching
    ),
    "EBB, so only the chains' own order": _with("sequencing.candidates.ebb", lambda *_, **__: ()),
}


def ablation(bench: Bench) -> Iterator[str]:
    yield "## What each part adds"
    for name in bench.days or ("day-2315",):
        yield f"{name} (synthetic), one worker, no look-ahead, `--effort {_EFFORT}`."
        found = _values(bench, name)
        yield _table("off in a default run", {part: [run["end"] for run in found[False, part]] for part in _SEARCH})
        with_pass = found[True, "nothing"]
        yield f"With `--paper-pass`, the run ends at {spread(run['end'] for run in with_pass)}. Its pass alone:"
        yield _table(
            "off in the pass", {part: [run["template filling"] for run in found[True, part]] for part in _PASS}
        )


def _table(heading: str, values: dict[str, list[float]]) -> str:
    whole = fmean(values["nothing"])
    rows = ((part, spread(own), f"{fmean(own) / whole - 1:+z.1%}") for part, own in values.items())
    return table((heading, "value", "change"), rows)


def _values(bench: Bench, day: str) -> dict[tuple[bool, str], list[dict[str, float]]]:
    """Work, not time, limits these runs, so they can share the machine."""
    parts = [(in_pass, part) for in_pass, own in ((False, _SEARCH), (True, _PASS)) for part in own]
    with ProcessPoolExecutor(bench.workers, get_context("spawn")) as pool:
        runs = {
            key: [
                pool.submit(_run, bench.folder / day / "ablation", day, *key, seed, bench.force) for seed in bench.seeds
            ]
            for key in parts
        }
        return {key: [run.result() for run in own] for key, own in runs.items()}


def _run(folder: Path, day: str, in_pass: bool, part: str, seed: int, force: bool) -> dict[str, float]:
    record = folder / f"{'pass' if in_pass else 'search'}_{part}_seed-{seed}.json"
    if force or not record.exists():
        structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
        with (_PASS if in_pass else _SEARCH)[part]():
            plan = planned(read_day(EXAMPLES / day), effort=_EFFORT, seed=seed, paper_pass=in_pass)
        values = {each.phase: each.metrics.value for each in plan.phases}
        write_atomically(record, json.dumps(values | {"end": plan.metrics.value}).encode())
    return json.loads(record.read_bytes())
