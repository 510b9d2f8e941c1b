"""`platemill send`: load a day's files into a running system."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import typer

from platemill.cli.display import print_json, printable, warn
from platemill.cli.errors import CommandError
from platemill.cli.options.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.cli.renamed_orders import Renaming, find_renamings
from platemill.files.errors import InputError
from platemill.files.findings import Findings
from platemill.files.folder import find_files
from platemill.files.options import ReadOptions
from platemill.files.plant import examine_plant
from platemill.model.book import AbsentRecords
from platemill.model.day import Day
from platemill.model.events import Event, OrderCancelled, StockRemoved
from platemill.rpc.client import Client

WholeBook = Annotated[
    bool, typer.Option("--whole-book", help="Also cancel the orders and remove the stock that the files lack.")
]
Yes = Annotated[bool, typer.Option("--yes", help="With --whole-book: do not ask before closing what is absent.")]

_MAX_SHOWN_IDS = 10


@with_day_options
@with_client
def send(
    folder: DayFolder = None,
    *,
    whole_book: WholeBook = False,
    yes: Yes = False,
    as_json: AsJson = False,
    client: Client,
    options: ReadOptions,
) -> None:
    """Load the plant, and send the orders and stock as events. Without --whole-book, what the files lack stays."""
    if whole_book and options.skip_bad_rows:
        raise InputError("--whole-book would close the rows that --skip-bad-rows leaves out; give only one of them")
    reading = load_and_warn(folder, options)
    day, files = reading.day, find_files(folder, options, Findings())
    if whole_book and reading.notes:
        warn(["a row that was left out in reading counts as absent; see the notes above"])
    absent = client.find_absent(day.order_by_id, day.item_by_id)
    _check_renamings(find_renamings(absent.orders, day.orders), whole_book=whole_book)
    events = _closing_events(absent, day, has_stock_file=files.stock is not None, ask=not yes) if whole_book else []

    # Reading gives an undated plant today's date. Stored with that date, it would plan the same day for ever.
    written = files.plant and examine_plant(files.plant, Findings(), options.encoding)
    plant = replace(day.plant, plan_date=options.plan_date or (written.plan_date if written else None))
    if not (plant.plan_date or plant.time_zone):
        warn(["the plant has no time_zone, so the coordinator's own zone decides what date today is; add one"])
    if not plant.plan_date and plant.melt_shop and not all(each.plan_date for each in plant.melt_shop.downtimes):
        warn(["the plant has no plan_date, so its downtimes hold on every day; give one to each that is for one day"])
    client.set_plant(plant)

    sent = [*(Event(order_placed=order) for order in day.orders), *(Event(stock_added=item) for item in day.stock)]
    receipt = client.publish_events(sent, assign_versions=True)
    if events:
        closed = client.publish_events(events)
        receipt = replace(
            receipt, applied=receipt.applied + closed.applied, refusals=receipt.refusals + closed.refusals
        )
        changed = f"; {closed.ignored:,} had changed meanwhile, and were left alone" if closed.ignored else ""
        typer.echo(f"Closed {closed.applied:,}{changed}.", err=True)
    if as_json:
        print_json(receipt)
    else:
        typer.echo(f"{receipt.applied:,} applied, {receipt.ignored:,} unchanged, {len(receipt.refusals):,} refused")
        for refusal in receipt.refusals:
            typer.echo(printable(refusal.reason), err=True)
    if receipt.refusals:
        raise typer.Exit(1)


def _check_renamings(renamings: Sequence[Renaming], *, whole_book: bool) -> None:
    """An order that came back under a new id would be made twice."""
    if whole_book:
        warn(
            f"{each}: if these are one order, its {each.old.released_plates:,} released plates do not count for the "
            "new id; lower its quantity by them"
            for each in renamings
            if each.old.released_plates and each.has_same_plates
        )
    elif doubles := [str(each) for each in renamings if each.has_same_plates]:
        raise CommandError(
            f"nothing was sent: the book has the same plates open under another id, and would make them twice: "
            f"{_first_few(doubles)}. Cancel the old id, or give --whole-book with a full export; "
            "if they are different orders, have both in the file"
        )
    elif renamings:
        warn([f"if these are one order, cancel the old id, or both are made: {_first_few(list(map(str, renamings)))}"])


def _first_few(ids: Sequence[str]) -> str:
    return ", ".join(ids[:_MAX_SHOWN_IDS]) + (", …" if len(ids) > _MAX_SHOWN_IDS else "")


def _closing_events(absent: AbsentRecords, day: Day, *, has_stock_file: bool, ask: bool) -> list[Event]:
    """Show what the book has and the day lacks, and once that is confirmed, return the events that close it."""
    if not has_stock_file:
        warn(["there is no stock file, so the book's stock stays as it is"])
        absent = replace(absent, items=())
    _show(absent, day)
    if not (absent.orders or absent.items):
        return []
    if ask:
        if not _confirmed():
            raise CommandError("nothing was sent; to close these, answer y, or give --yes in a script")
    elif (absent.orders and not day.orders) or (absent.items and not day.stock):
        raise CommandError("nothing was sent: a table has no rows, as after a failed export; confirm it without --yes")
    # With explicit versions, a record that another sender changes in the meantime is not closed.
    return [
        *(Event(version=r.version + 1, order_cancelled=OrderCancelled(order_id=r.order_id)) for r in absent.orders),
        *(Event(version=r.version + 1, stock_removed=StockRemoved(item_id=r.item_id)) for r in absent.items),
    ]


def _show(absent: AbsentRecords, day: Day) -> None:
    def line(action: str, ids: Sequence[str], of: str, tonnes: float) -> None:
        shown = _first_few(ids)
        typer.echo(printable(f"{action} {len(ids):,} of {of} ({tonnes:,.1f} t){': ' * bool(ids)}{shown}"), err=True)

    order_t = sum(record.open_t for record in absent.orders)
    items = [record.item for record in absent.items if record.item]
    stock_t = sum(day.plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm) for item in items)
    line("To cancel:", [record.order_id for record in absent.orders], f"{absent.open_orders:,} open orders", order_t)
    line("To remove:", [item.item_id for item in items], f"{absent.stock_items:,} stock items", stock_t)


def _confirmed() -> bool:
    try:
        return typer.confirm("Close them?", err=True)
    except typer.Abort:  # as when a script has no standard input
        typer.echo(err=True)
        return False
