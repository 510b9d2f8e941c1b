"""A plan together with its day: its tables, its output folder, and its summary in a notebook."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from platemill.api.arguments import FilePath, typed
from platemill.api.days import InputWarning
from platemill.files.errors import InputError
from platemill.model.day import Day
from platemill.model.plan import Metrics, Plan
from platemill.model.questions import ShopChange
from platemill.model.runs import Run
from platemill.planning.errors import RefusedError
from platemill.planning.questions.requests import require_valid
from platemill.report import places
from platemill.report.columns import Cell
from platemill.report.output import prepare_output, write_output
from platemill.report.page import render
from platemill.report.saved import read_output
from platemill.report.stamp import Stamp
from platemill.report.tables import make_tables
from platemill.rpc import codec
from platemill.rpc.run_file import write_run

_DRAWN_SHEETS = 6


@dataclass(frozen=True, kw_only=True, repr=False)
class PlanResult:
    """A plan, and the day as it was planned: with the date, the weights and the wishes that were used."""

    day: Day
    plan: Plan
    run: Run | None = None  # how the search went; None unless the result comes straight from `plan` or `replan`
    changes: tuple[ShopChange, ...] | None = None  # for the shop; None unless it comes straight from `replan`

    @property
    def metrics(self) -> Metrics:
        return self.plan.metrics

    @cached_property
    def tables(self) -> dict[str, list[dict[str, Cell]]]:
        """The five tables of the output folder by name, each as records that `pandas.DataFrame` takes."""
        day, plan = valid_contents(self)
        slabs = list(places.placed_slabs(day, plan))
        tables = make_tables(day, plan, slabs, list(places.sheets(day, plan, slabs)), Stamp.of(plan, self.run))
        return {
            name: [dict(zip(table.columns, row, strict=True)) for row in table.rows] for name, table in tables.items()
        }

    def write(self, folder: FilePath) -> None:
        """Write the output folder of `platemill plan`. An earlier output in the folder is replaced."""
        day, plan = valid_contents(self)
        out: Path = typed(Path, folder, "folder")
        if any((out / "day").glob("*")) and not (out / "plan.json").exists():
            raise InputError(f"{out / 'day'}: holds files that are no plan's output; choose another folder")
        prepare_output(out)
        plan = codec.decode(Plan, codec.encode(plan))  # number for number as a coordinator sends it
        problems = write_output(day, plan, out, Stamp.of(plan, self.run), self.changes)
        if self.run:
            write_run(self.run, out)
        elif (out / "run.json").exists():
            (out / "run.json").unlink()  # it would describe another plan
        for problem in problems:
            warnings.warn(problem, InputWarning, stacklevel=2)

    def __repr__(self) -> str:
        metrics = self.metrics
        orders = f"{metrics.orders_completed:,} of {len(self.day.orders):,} orders complete"
        return f"<PlanResult for {self.plan.plan_date}: value {metrics.value:,.1f}, {orders}, casts: {metrics.casts}>"

    def _repr_html_(self) -> str:
        day, plan = valid_contents(self)
        sheets = list(places.sheets(day, plan, list(places.placed_slabs(day, plan))))
        drawn = sheets[:: max(1, len(sheets) // _DRAWN_SHEETS)][:_DRAWN_SHEETS]
        return render("notebook.html", day, plan, sheets, Stamp.of(plan, self.run), drawn=drawn)


def read_result(folder: FilePath) -> PlanResult:
    """Read a folder that `PlanResult.write` or a command wrote. The plan is not checked here, so that `check` can."""
    day, plan = read_output(typed(Path, folder, "folder"))
    return PlanResult(day=day, plan=plan)


def valid_contents(result: PlanResult) -> tuple[Day, Plan]:
    """A result may have been edited, in code or on disk, so it is checked before each use."""
    if not isinstance(result, PlanResult):
        fix = "give what `plan`, `replan` or `read_result` returned"
        raise InputError(f"the result is of type {type(result).__name__}; {fix}")
    try:
        return require_valid(typed(Day, result.day, "day"), typed(Plan, result.plan, "plan"))
    except RefusedError as error:
        raise InputError(str(error)) from None
