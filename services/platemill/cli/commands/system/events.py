"""`platemill events`: what became of the ERP's events."""

import typer

from platemill.cli.display import print_json, print_table
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.rpc.client import Client

events = typer.Typer(help="Look at the ERP's events.", no_args_is_help=True)


@events.command()
@with_client
def refused(*, as_json: AsJson = False, client: Client) -> None:
    """List the refused events with their reasons, the newest first."""
    refusals = list(client.list_refusals())
    if as_json:
        print_json(refusals)
    else:
        rows = ((f"{refusal.refuse_time:%Y-%m-%d %H:%M:%S}", refusal.reason, refusal.event) for refusal in refusals)
        print_table(("time_utc", "reason", "event"), rows)
