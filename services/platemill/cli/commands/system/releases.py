"""The commands of `platemill runs` that release a plan, take a release back, and show one."""

import sys
from typing import Annotated

import typer

from platemill.cli.display import confirmed, print_history, print_json, print_table, say, warn
from platemill.cli.errors import CommandError
from platemill.cli.options.flags import AsJson, RunId
from platemill.cli.options.remote import with_client
from platemill.files.errors import first_few
from platemill.model.events import OUTCOME_WORDS
from platemill.model.releases import ReleasePreview
from platemill.rpc.client import Client


@with_client
def release(
    run_id: RunId,
    *,
    allow_same_date: Annotated[
        bool, typer.Option("--allow-same-date", help="Release it even if another plan is released for its date.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask after a warning. Only a terminal is asked.")] = False,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Commit a plan: its plates come off the demand, its stock is consumed, and its surplus becomes stock.

    A replan takes the place of the release that it replans, and only the difference is booked.
    """
    preview = client.get_release_preview(run_id)
    warn(preview.warnings)
    is_asked = preview.warnings and not (yes or preview.refusal) and sys.stdin.isatty()
    if is_asked and not confirmed("Release it all the same?"):
        raise CommandError("nothing was released")
    run = client.release_run(run_id, allow_same_date=allow_same_date)
    warn(f"left out of the run: {each}" for each in run.left_out)
    if as_json:
        print_json(run)
        return
    typer.echo(f"{run_id} is released: {run.metrics.order_t:,.1f} t of order plates for {run.plan_date}")
    if preview.other_run_id:
        say(f"It supersedes {preview.other_run_id}: {_effects(preview)}.")
        changes = client.compare_plans(preview.other_run_id, run_id).shop_changes
        say("\nThe shop must change:" if changes else "\nThe shop has nothing to change.")
        if changes:
            print_table(("id", "change", "detail"), ((each.id, each.change, each.detail) for each in changes))


@with_client
def withdraw(
    run_id: RunId,
    *,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Take a release back, and leave the book as if it had never been released."""
    preview = client.get_release_preview(run_id, withdrawal=True)
    if not preview.refusal:  # if there is one, the call below gives it, or finds that the run is withdrawn already
        again = f" {preview.other_run_id} is then in force again." if preview.other_run_id else ""
        typer.echo(f"Withdrawing {run_id}: {_effects(preview)}.{again}", err=True)
        warn(preview.warnings)
        if not (yes or confirmed("Withdraw it?")):
            raise CommandError("nothing was withdrawn; to withdraw it, answer y, or give --yes in a script")
    run = client.withdraw_run(run_id)
    if as_json:
        print_json(run)
    else:
        typer.echo(f"{run_id} is withdrawn. Take its lists back from the shop.")


@with_client
def show(run_id: RunId, *, as_json: AsJson = False, client: Client) -> None:
    """Show a release: what it has booked, what the shop has reported, and its history."""
    found = client.get_release(run_id)
    if as_json:
        print_json(found)
        return
    run = found.run
    later = found.superseded_by_run_id and f" by {found.superseded_by_run_id}"
    say(f"{run_id}, revision {run.revision} of {run.plan_date}, is {run.release_state}{later}.")
    if production := run.production:
        parts = {
            "planned": production.planned,
            "made": production.made,
            "scrapped": production.scrapped,
            "not made": production.not_made,
            "sent to stock": production.stocked,
            "not reported": production.unreported,
        }
        typer.echo()
        print_table(
            ("order plates", "plates", "t"),
            ((name, f"{each.plates:,}", f"{each.tonnes:,.1f}") for name, each in parts.items()),
        )
        say(f"\nConsumed: {first_few(found.consumed_item_ids) or 'no stock'}")
        say(f"Added to stock: {first_few([item.item_id for item in found.added_items]) or 'nothing'}")
    if found.actuals:
        typer.echo()
        print_table(
            ("id", "reported", "grade"), ((each.id, OUTCOME_WORDS[each.outcome], each.grade) for each in found.actuals)
        )
    print_history(client.get_history(run_id=run_id))


def _effects(preview: ReleasePreview) -> str:
    return "; ".join(preview.effects()) or "nothing changes in the book"
