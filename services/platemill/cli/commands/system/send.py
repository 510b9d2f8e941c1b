"""`platemill send`: a day's files into a running system."""

from dataclasses import replace
from datetime import date

import typer

from platemill.cli.display import print_json, printable
from platemill.cli.options.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.files.options import ReadOptions
from platemill.model.events import Event
from platemill.rpc.client import Client


@with_day_options
@with_client
def send(folder: DayFolder = None, *, as_json: AsJson = False, client: Client, options: ReadOptions) -> None:
    """Load the plant, and send the orders and stock as events. What the book already has stays."""
    day = load_and_warn(folder, options).day
    # A plant without a date is read as today's; stored so, it would plan today for ever.
    undated = options.plan_date is None and day.plan_date == date.today()
    client.set_plant(replace(day.plant, plan_date=None) if undated else day.plant)
    events = [*(Event(order_placed=order) for order in day.orders), *(Event(stock_added=item) for item in day.stock)]
    receipt = client.publish_events(events, assign_versions=True)
    if as_json:
        print_json(receipt)
    else:
        typer.echo(f"{receipt.applied:,} applied, {receipt.ignored:,} unchanged, {len(receipt.refusals):,} refused")
        for refusal in receipt.refusals:
            typer.echo(printable(refusal.reason), err=True)
    if receipt.refusals:
        raise typer.Exit(1)
