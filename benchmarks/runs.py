"""Runs of `platemill plan`. Each is kept in a folder of its own, is made only once, and is checked whenever read."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from google.protobuf import json_format

from benchmarks.process import ROOT, BenchmarkError, Usage, measure
from platemill.files.atomic import write_atomically
from platemill.files.day import read_day
from platemill.files.errors import InputError
from platemill.files.plan import read_plan
from platemill.model.objective import PRESETS
from platemill.model.plan import PhaseRecord, Plan
from platemill.model.runs import Run
from platemill.rpc.codec import from_message
from platemill.rules.checker import check_plan
from platemill.v1 import runs_pb2

EXAMPLES = ROOT / "examples"
_GREEDY_DEADLINE_S = 20  # time enough to finish it on a full-size day


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """What is run, once for each seed."""

    day: Path
    deadline_s: float
    preset: str = "balanced"
    workers: int = 0  # 0 for the bench's own number
    effort: int = 0
    look_ahead: bool = False  # values compare only without it
    paper_pass: bool = False
    python: str | None = None  # an interpreter that has an earlier release


@dataclass(frozen=True, slots=True)
class Result:
    plan: Plan
    run: Run
    usage: Usage


@dataclass(kw_only=True)
class Bench:
    folder: Path
    seeds: Sequence[int]
    workers: int
    days: Sequence[str] = ()  # these two replace each section's own
    deadlines_s: Sequence[float] = ()
    force: bool = False
    may_run: bool = True
    usages: dict[Path, Usage] = field(default_factory=dict)  # of every measurement that was used
    failures: dict[Path, str] = field(default_factory=dict)

    def trials(self, days: Sequence[str], deadlines_s: Sequence[float]) -> list[Trial]:
        """Each day at each deadline: those of the command line, or else these."""
        return [
            Trial(day=EXAMPLES / day, deadline_s=deadline_s)
            for deadline_s in self.deadlines_s or deadlines_s
            for day in self.days or days
        ]

    def results(self, trial: Trial) -> list[Result]:
        """One for each seed that has a valid plan."""
        trial = replace(trial, workers=trial.workers or self.workers)
        return [result for seed in self.seeds if (result := self._result(trial, seed))]

    def greedy_plans(self, trial: Trial) -> list[PhaseRecord]:
        """The first plan of a run by the paper's pass, for each seed that finished it."""
        results = self.results(replace(trial, paper_pass=True, deadline_s=_GREEDY_DEADLINE_S))
        return phase_records("first plan", results)

    def measured(self, folder: Path, command: Sequence[str]) -> Usage | None:
        """What the command took, now or earlier. None if there is no such record. An empty command never runs."""
        record = folder / "usage.json"  # written last, so that an interrupted run is made again
        if folder in self.failures:
            return None
        if command and self.may_run and folder not in self.usages and (self.force or not record.exists()):
            print(f"Running {folder}", file=sys.stderr)
            folder.mkdir(parents=True, exist_ok=True)
            record.unlink(missing_ok=True)
            try:
                write_atomically(record, json.dumps(asdict(measure(command, folder / "log.txt"))).encode())
            except BenchmarkError as error:
                self.fail(folder, str(error))
        if record.exists():
            self.usages[folder] = Usage(**json.loads(record.read_bytes()))
        return self.usages.get(folder)

    def fail(self, folder: Path, why: str) -> None:
        print(f"FAILED {folder}: {why}", file=sys.stderr)
        self.failures[folder] = why

    def _result(self, trial: Trial, seed: int) -> Result | None:
        flags = {
            "deadline": f"{trial.deadline_s:g}s",
            "preset": trial.preset,
            "workers": trial.workers,
            "effort": trial.effort,
            "seed": seed,
        }
        folder = self.folder / trial.day.name / "_".join(f"{name}-{value}" for name, value in flags.items())
        marks = {"_look-ahead": trial.look_ahead, "_paper-pass": trial.paper_pass, "_earlier": trial.python}
        folder = folder.with_name(folder.name + "".join(mark for mark, holds in marks.items() if holds))
        command = [
            trial.python or sys.executable,
            "-m",
            "platemill.cli.main",
            "plan",
            str(trial.day),
            f"--out={folder}",
        ]
        command += ["--paper-pass"] * trial.paper_pass
        command += [f"--{name}={value}" for name, value in flags.items()]
        # A variable, since a release that does not look ahead would refuse the flag.
        usage = self.measured(folder, ["env", f"PLATEMILL_NO_LOOK_AHEAD={int(not trial.look_ahead)}", *command])
        try:
            return Result(_checked_plan(trial, folder), _sound_run(folder), usage) if usage else None
        except (BenchmarkError, InputError) as error:
            self.fail(folder, str(error))
            return None


def phase_records(phase: str, results: Sequence[Result]) -> list[PhaseRecord]:
    """What this phase came to, in each of the runs that finished it."""
    return [record for result in results for record in result.plan.phases if record.phase == phase]


def _checked_plan(trial: Trial, folder: Path) -> Plan:
    """Judged by the day that was asked for, not by the copy or the weights that the run wrote."""
    day, plan = read_day(trial.day), read_plan(folder / "plan.json")
    plant = replace(day.plant, objective=replace(day.plant.objective, **PRESETS[trial.preset]))
    if breaches := check_plan(replace(day, plant=plant), plan):
        raise BenchmarkError(f"the plan is not valid: {breaches[0]}")
    return plan


def _sound_run(folder: Path) -> Run:
    message = json_format.Parse((folder / "run.json").read_bytes(), runs_pb2.Run(), ignore_unknown_fields=True)
    run = from_message(Run, message)
    if run.state != "finished" or run.degraded:
        why = "; ".join(run.problems) or run.state
        raise BenchmarkError(f"the run did not go as it should ({why}): remove its folder to repeat it")
    return run
