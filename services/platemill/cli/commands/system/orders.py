"""`platemill orders`: the order book."""

from collections.abc import Sequence
from typing import Annotated, Literal

import typer

from platemill.cli.display import print_history, print_json, print_placements, print_table, printable, say, warn
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.model.book import OrderRecord
from platemill.model.day import Order
from platemill.rpc.client import Client

orders = typer.Typer(
    help="Look at the order book, and settle an order that has changed since its release.", no_args_is_help=True
)

OrderId = Annotated[str, typer.Argument(metavar="ORDER_ID", help="The order's id in the book.")]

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
        _print_records(records)
        warn(f"runs leave out order {record.order_id}: {record.problem}" for record in records if record.problem)
        warn(_conflict(record) for record in records if record.conflict)


@orders.command()
@with_client
def show(
    order_id: OrderId,
    *,
    run_id: Annotated[
        str, typer.Option("--run", metavar="ID", help="The run to look in. Otherwise that of the current plan.")
    ] = "",
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Show where an order's plates are, or why it is not planned, and what has happened to it."""
    found = client.get_order(order_id, run_id=run_id)
    if as_json:
        print_json(found)
        return
    if found.record:
        _print_records([found.record])
        for sentence in found.record.account():
            say(sentence)
        warn([_conflict(found.record)] if found.record.conflict else [])
    if found.run_id:
        typer.echo(f"\nIn {found.run_id}:")
    if found.placements:
        print_placements(found.placements)
    if missing := found.unplanned:
        weight = f" ({_tonnes(missing.missing_t)} t)" if missing.missing_t else ""
        typer.echo(printable(f"Plates missing: {missing.missing_plates}{weight}. {missing.code}: {missing.detail}"))
    if found.note:
        typer.echo(printable(found.note))
    if found.record:
        print_history(client.get_history(order_id=order_id))


@orders.command()
@with_client
def settle(
    order_id: OrderId,
    choice: Annotated[
        Literal["keep", "stock"],
        typer.Argument(metavar="keep|stock", help="Let the plates count for the order, or send them to stock."),
    ],
    *,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Decide on plates that were released before their order's grade or size changed."""
    record = client.settle_conflict(order_id, choice)
    if as_json:
        print_json(record)
    else:
        _print_records([record])


def _conflict(record: OrderRecord) -> str:
    return f"order {record.order_id}: {record.conflict}; decide with `platemill orders settle`"


def _print_records(records: Sequence[OrderRecord]) -> None:
    """A column that none of these orders uses is not shown."""
    extras = [_extras(record.order) if record.order else {} for record in records]
    names = list(dict.fromkeys(name for cells in extras for name in cells))
    rows = (
        (*_row(record), *(cells.get(name) or "-" for name in names))
        for record, cells in zip(records, extras, strict=True)
    )
    print_table((*_COLUMNS, *map(printable, names)), rows)


def _row(record: OrderRecord) -> tuple[object, ...]:
    ordered: tuple[object, ...] = ("-",) * 4
    totals: Sequence[object] = (record.released_plates, record.made_plates, record.scrapped_plates, record.open_plates)
    if order := record.order:
        longest = f"..{order.longest_mm}" if order.longest_mm > order.length_mm else ""
        size = f"{order.thickness_mm:g}×{order.width_mm}×{order.length_mm}{longest}"
        quantity = f"{order.min_plates}..{order.max_plates}"
        if order.is_by_weight:
            quantity = f"{_tonnes(order.min_t)}..{_tonnes(order.max_t)}t"
            totals = [f"{_tonnes(t)}t" for t in (record.released_t, record.made_t, record.scrapped_t, record.open_t)]
        ordered = (order.grade, size, order.due_date, quantity)
    return (record.order_id, record.state, record.version, *ordered, *totals)


def _extras(order: Order) -> dict[str, str]:
    """What the order has beyond the columns that all have, with the user's own last."""
    cells = {
        "condition": order.condition,
        "coupon_mm": f"{order.coupon_mm or ''}",
        "priority": f"{order.priority:g}" if order.priority != 1 else "",
        **order.attributes,
    }
    return {name: text for name, text in cells.items() if text}


def _tonnes(weight_t: float) -> str:
    """To the kilogram."""
    return f"{round(weight_t, 3):.10g}"
