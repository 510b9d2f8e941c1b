"""`platemill stock`: the stock."""

from typing import Annotated

import typer

from platemill.cli.display import print_json, print_table
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.model.book import ItemRecord
from platemill.rpc.client import Client

stock = typer.Typer(help="Look at the stock.", no_args_is_help=True)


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
        print_table(("item", "state", "version", "kind", "grade", "size_mm", "condition"), map(_row, records))


def _row(record: ItemRecord) -> tuple[object, ...]:
    what: tuple[str, ...] = ("-",) * 4
    if item := record.item:
        size = f"{item.thickness_mm:g}×{item.width_mm}×{item.length_mm}"
        what = (item.kind, item.grade, size, item.condition or "-")
    return (record.item_id, record.state, record.version, *what)
