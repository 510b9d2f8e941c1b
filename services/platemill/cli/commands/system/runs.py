"""`platemill runs`: start, follow, replan and release runs."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import typer

from platemill.cli.commands.system import releases
from platemill.cli.display import print_json, print_table, warn
from platemill.cli.errors import CommandError
from platemill.cli.options.days_flag import Days, check_deadline_for
from platemill.cli.options.flags import AsJson, OutFolder, PlanDate, RunId, with_groups
from platemill.cli.options.remote import with_client
from platemill.cli.options.replan_flags import ReplanFlags, replan_flags
from platemill.cli.options.run_flags import run_options
from platemill.cli.progress import Progress, summary
from platemill.model.objective import Wishes
from platemill.model.runs import Run, RunOptions, carried_over
from platemill.rpc.client import Client, ServerError

runs = typer.Typer(help="Start, follow, replan and release runs.", no_args_is_help=True)

Key = Annotated[str, typer.Option("--idempotency-key", help="A repeat with this key starts no second run.")]
Wait = Annotated[bool, typer.Option("--wait", help="Show progress until the run ends.")]

_TAKEOVER_S = 30  # how long after its last message a watch keeps trying, since another coordinator may take over


@runs.command()
@with_groups(options=run_options)
@with_client
def start(
    *,
    plan_date: PlanDate = None,
    days: Days = 1,
    key: Key = "",
    wait: Wait = False,
    as_json: AsJson = False,
    client: Client,
    options: RunOptions,
) -> None:
    """Plan the book as it is now. Prints the run's id alone. With --days it waits, and each day is a run."""
    check_deadline_for(days, options.deadline_s)
    options = replace(options, plan_date=plan_date, deadline_s=options.deadline_s / days)
    run = client.start_run(options, idempotency_key=key)
    for number in range(1, days + 1):
        if number > 1:
            if run.state == "cancelled":
                raise CommandError(f"{run.run_id} was cancelled, so the days after {run.plan_date} are not planned")
            later = replace(options, plan_date=None, wishes=Wishes())  # the day carries both on
            run = client.start_run(later, idempotency_key=key and f"{key}/{number}", after_run_id=run.run_id)
        run = _announce(client, run, wait=wait or days > 1, as_json=as_json)


@runs.command()
@with_groups(flags=replan_flags, options=run_options)
@with_client
def replan(
    run_id: RunId,
    *,
    key: Key = "",
    wait: Wait = False,
    as_json: AsJson = False,
    client: Client,
    flags: ReplanFlags,
    options: RunOptions,
) -> None:
    """Plan a run's day again, with the book as it is now. Prints the new run's id alone.

    The replan of a released run needs --now, and takes that run's place when it is released. The earlier run's
    downtimes, preset and wishes still hold.
    """
    earlier = client.get_run(run_id)
    day, plan = client.get_day_and_plan(run_id)
    plant = (client.get_plant() if earlier.book_revision else None) or day.plant
    options = carried_over(earlier.options, replace(options, downtimes=flags.downtimes(plant)))
    own_day = (
        None
        if earlier.book_revision
        else replace(day, plant=day.plant.with_downtimes(removed=earlier.options.downtimes))
    )
    steadiness = flags.steadiness(plant, plan)
    run = client.replan_run(run_id, options, steadiness=steadiness, idempotency_key=key, day=own_day)
    _announce(client, run, wait=wait, as_json=as_json)


@runs.command("list")
@with_client
def list_runs(*, as_json: AsJson = False, client: Client) -> None:
    """List the runs, the newest first."""
    found = list(client.list_runs())
    if as_json:
        print_json(found)
        return
    print_table(
        ("run", "state", "date", "orders", "value", "remarks"),
        ((r.run_id, r.state, r.plan_date, r.orders, f"{r.metrics.value:,.1f}", _remarks(r)) for r in found),
    )


@runs.command()
@with_client
def watch(run_id: RunId, *, as_json: AsJson = False, client: Client) -> None:
    """Follow a run until it ends. With --json, each line is the run at one moment."""
    ended = _follow(client, run_id, print_json if as_json else lambda run: typer.echo(summary(run)))
    _warn_of_left_out(ended)
    _report_problems(ended)


@runs.command()
@with_client
def cancel(run_id: RunId, *, as_json: AsJson = False, client: Client) -> None:
    """End a run now, and keep its best plan."""
    run = client.cancel_run(run_id)
    if as_json:
        print_json(run)
    else:
        typer.echo(summary(run))


@runs.command()
@with_client
def fetch(
    run_id: RunId,
    *,
    out: OutFolder,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Write a run's plan, input and report, as `platemill plan` does."""
    # Slow to import, and the other commands write no plan.
    from platemill.cli.delivery import deliver
    from platemill.report.output import prepare_output

    run = client.get_run(run_id)
    day, plan = client.get_day_and_plan(run_id)
    plan = replace(plan, notes=(*plan.notes, *(f"Left out of the run: {each}" for each in run.left_out)))
    prepare_output(out)
    earlier = client.get_day_and_plan(run.supersedes_run_id) if run.supersedes_run_id else None
    deliver(day, run, plan, out, as_json=as_json, earlier=earlier)


runs.command()(releases.release)
runs.command()(releases.withdraw)
runs.command()(releases.show)


def _announce(client: Client, run: Run, *, wait: bool, as_json: bool) -> Run:
    """Print a new run's id, or the run itself once any waiting is over."""
    if not as_json:
        typer.echo(run.run_id)
    _warn_of_left_out(run)
    if wait:
        with Progress() as progress:
            run = _follow(client, run.run_id, progress.show)
    if as_json:
        print_json(run)
    _report_problems(run)
    return run


def _follow(client: Client, run_id: str, show: Callable[[Run], None]) -> Run:
    give_up = 0.0
    while True:
        try:
            for run in client.watch_run(run_id):
                give_up = time.monotonic() + _TAKEOVER_S
                show(run)
                if run.ended:
                    return run
        except ServerError as error:
            if error.code not in ("UNAVAILABLE", "CANCELLED") or time.monotonic() > give_up:
                raise
        time.sleep(0.5)


def _remarks(run: Run) -> str:
    remarks = {
        run.release_state: run.release_state,
        f"revision {run.revision}": run.revision,
        "degraded": run.degraded,
        "part of the book left out": run.left_out,
    }
    return ", ".join(remark for remark, holds in remarks.items() if holds)


def _warn_of_left_out(run: Run) -> None:
    warn(f"left out of the run: {each}" for each in run.left_out)


def _report_problems(run: Run) -> None:
    if run.state == "failed":
        raise CommandError(f"{run.run_id} failed: {'; '.join(run.problems)}")
    for problem in run.problems:
        typer.echo(f"warning: the run was degraded: {problem}", err=True)
