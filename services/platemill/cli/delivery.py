"""The end of a run: its output folder, and its figures."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import typer

from platemill.cli.display import figure, print_json, print_table, say, warn
from platemill.files.errors import plural
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import Run
from platemill.report.changes import shop_changes
from platemill.report.output import write_output
from platemill.report.stamp import Stamp
from platemill.rpc.run_file import write_run
from platemill.rules.diagnosis.unplanned import urgent_ids

_NAMED_ORDERS = 3


def deliver(
    day: Day, run: Run, plan: Plan, folder: Path, *, as_json: bool = False, earlier: tuple[Day, Plan] | None = None
) -> None:
    """Write a run's output folder, and print its figures. With an earlier plan, the folder lists the changes."""
    changes = shop_changes(earlier, (day, plan)) if earlier else None
    warn(write_output(day, plan, folder, Stamp.of(plan, run), changes))
    write_run(run, folder)
    if as_json:
        print_json(run)
        return
    print_table(("metric", "figure"), _figures(plan))
    if plan.unplanned:
        _print_unplanned(day, plan)
    for note in plan.notes:
        say(note)
    if changes is not None:
        say(f"The shop has {plural(len(changes), 'change')} to make, listed in {folder / 'changes.csv'}")
    typer.echo(f"Wrote {folder / 'plan.json'} and {folder / 'report.html'}")


def _print_unplanned(day: Day, plan: Plan) -> None:
    """The causes, with those of most rush and late orders on top, and the first few such orders."""
    urgent = urgent_ids(day, plan.unplanned, plan.late_orders)
    first = [entry for entry in plan.unplanned if entry.order_id in urgent]
    in_all, of_urgent = (Counter(entry.code for entry in entries) for entries in (plan.unplanned, first))
    codes = sorted(in_all, key=lambda code: (-of_urgent[code], -in_all[code]))
    typer.echo()
    print_table(("not complete", "rush or late", "all"), ((c, f"{of_urgent[c]:,}", f"{in_all[c]:,}") for c in codes))
    for entry in first[:_NAMED_ORDERS]:
        say(f"{entry.order_id}, due {day.order_by_id[entry.order_id].due_date}: {entry.detail}")
    typer.echo()


def _figures(plan: Plan) -> Iterator[tuple[str, str]]:
    for name, amount in asdict(plan.metrics).items():
        yield name, figure(name, amount)
    for name, penalty in plan.penalties.items():
        yield f"penalty {name}", f"{penalty:,.1f}"
    if plan.late_orders:
        yield "orders expected late", f"{len(plan.late_orders):,}"
    if plan.bound:
        yield "upper bound", f"{plan.bound.value:,.1f} (gap {plan.bound.gap:.1%})"
