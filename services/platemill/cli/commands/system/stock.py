"""`platemill stock`: the stock."""

from typing import Annotated

import typer

from platemill.cli.display import print_history, print_json, print_table, say
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.model.book import ItemRecord
from platemill.rpc.client import Client

stock = typer.Typer(help="Look at the stock.", no_args_is_help=True)

_COLUMNS = ("item", "state", "version", "kind", "grade", "size_mm", "condition")


@stock.command("list")
@with_client
def list_stock(
    *,
    everything: Annotated[bool, typer.Option("--all", help="List consumed and removed items too.")] = False,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """List the available stock, with the surplus of released plans."""
    records = list(client.list_stock(include_closed=everything))
    if as_json:
        print_json(records)
    else:
        print_table(_COLUMNS, map(_row, records))


@stock.command()
@with_client
def show(
    item_id: Annotated[str, typer.Argument(metavar="ITEM_ID", help="The item's id in the book or in the ERP.")],
    *,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Show an item, and what has happened to it."""
    record = client.get_item(item_id)
    if as_json:
        print_json(record)
        return
    print_table(_COLUMNS, [_row(record)])
    if record.origin_run_id:
        say(f"It comes from {record.origin_run_id}.")
    if record.state == "consumed":
        say(f"It is consumed by {record.release_run_id}.")
    print_history(client.get_history(item_id=item_id))


def _row(record: ItemRecord) -> tuple[object, ...]:
    what: tuple[str, ...] = ("-",) * 4
    if item := record.item:
        size = f"{item.thickness_mm:g}×{item.width_mm}×{item.length_mm}"
        what = (item.kind, item.grade, size, item.condition or "-")
    return (record.item_id, record.state, record.version, *what)
