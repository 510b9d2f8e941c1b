"""`platemill orders`: the order book."""

from typing import Annotated

import typer

from platemill.cli.display import print_json, print_placements, print_table, printable, warn
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.model.book import OrderRecord
from platemill.rpc.client import Client

orders = typer.Typer(help="Look at the order book.", no_args_is_help=True)

_COLUMNS = ("order", "state", "version", "grade", "size_mm", "due", "ordered", "released", "made", "scrapped", "open")


@orders.command("list")
@with_client
def list_orders(
    *,
    everything: Annotated[bool, typer.Option("--all", help="List complete and cancelled orders too.")] = False,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """List the open orders."""
    records = list(client.list_orders(include_closed=everything))
    if as_json:
        print_json(records)
    else:
        print_table(_COLUMNS, map(_row, records))
        warn(f"runs leave out order {record.order_id}: {record.problem}" for record in records if record.problem)


@orders.command()
@with_client
def show(
    order_id: Annotated[str, typer.Argument(metavar="ORDER_ID", help="The order's id in the book.")],
    *,
    run_id: Annotated[
        str, typer.Option("--run", metavar="ID", help="The run to look in. Otherwise the newest with a plan.")
    ] = "",
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Show where an order's plates are, or why it is not planned."""
    found = client.get_order(order_id, run_id=run_id)
    if as_json:
        print_json(found)
        return
    if found.record:
        print_table(_COLUMNS, [_row(found.record)])
    if found.run_id:
        typer.echo(f"\nIn {found.run_id}:")
    if found.placements:
        print_placements(found.placements)
    if missing := found.unplanned:
        typer.echo(printable(f"Plates missing: {missing.missing_plates}. {missing.reason}: {missing.detail}"))
    if found.note:
        typer.echo(printable(found.note))


def _row(record: OrderRecord) -> tuple[object, ...]:
    ordered: tuple[object, ...] = ("-",) * 4
    if order := record.order:
        size = f"{order.thickness_mm:g}×{order.width_mm}×{order.length_mm}"
        ordered = (order.grade, size, order.due_date, f"{order.min_plates}..{order.max_plates}")
    counts = (record.released_plates, record.made_plates, record.scrapped_plates, record.open_plates)
    return (record.order_id, record.state, record.version, *ordered, *counts)
