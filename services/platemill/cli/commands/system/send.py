"""`platemill send`: load a day's files into a running system."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import typer

from platemill.cli.display import confirmed, print_json, printable, warn
from platemill.cli.errors import CommandError
from platemill.cli.options.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.files.day import Reading
from platemill.files.errors import InputError, first_few
from platemill.files.findings import Findings
from platemill.files.folder import find_files
from platemill.files.options import ReadOptions
from platemill.files.plant import examine_plant
from platemill.model.book import AbsentRecords, ErpHabits
from platemill.model.day import Day
from platemill.rpc.client import Client
from platemill.sending.export import ANSWERS, Export, compare_export, plant_remarks, send_export
from platemill.sending.implausible import implausible_changes
from platemill.sending.renamed_orders import judge_renamings

WholeBook = Annotated[
    bool, typer.Option("--whole-book", help="Also cancel the orders and remove the stock that the files lack.")
]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask before a large change, or before closing anything.")]
OpenFallsAt = Annotated[
    Literal["release", "shipment"] | None,
    typer.Option("--open-falls-at", help="When the ERP lowers an order's open quantity. It is remembered."),
]
SurplusIds = Annotated[
    Literal["ours", "own"] | None,
    typer.Option("--surplus-ids", help="own, if the ERP lists our surplus under ids of its own. It is remembered."),
]


@with_day_options
@with_client
def send(
    folder: DayFolder = None,
    *,
    whole_book: WholeBook = False,
    yes: Yes = False,
    open_falls_at: OpenFallsAt = None,
    surplus_ids: SurplusIds = None,
    as_json: AsJson = False,
    client: Client,
    options: ReadOptions,
) -> None:
    """Load the plant, and send the orders and stock as events. Without --whole-book, what the files lack stays."""
    if whole_book and options.skip_bad_rows:
        raise InputError("--whole-book would close the rows that --skip-bad-rows leaves out; give only one of them")
    reading = load_and_warn(folder, options)
    files = find_files(folder, options, Findings())
    if whole_book and reading.notes:
        warn(["a row that was left out in reading counts as absent; see the notes above"])
    export = _with_answers(client, reading, ErpHabits(open_falls_at=open_falls_at or "", surplus_ids=surplus_ids or ""))
    day = export.day
    absent = export.absent
    renamed = judge_renamings(absent.orders, day.orders, whole_book=whole_book)
    if renamed.doubles:
        raise CommandError(
            f"nothing was sent: the book has the same plates open under another id, and would make them twice: "
            f"{first_few(renamed.doubles)}. Cancel the old id, or give --whole-book with a full export; "
            "if they are different orders, have both in the file"
        )
    warn((*renamed.warnings, *export.preview.warnings))
    still_open = [record.order_id for record in absent.orders if record.open_figure]
    if still_open and reading.notes and not whole_book:
        warn([f"these orders have no open row, but stay open until you give --whole-book: {first_few(still_open)}"])
    to_close = _to_close(absent, day, has_stock_file=files.stock is not None) if whole_book else None
    _confirm(export, to_close or AbsentRecords(), ask=not yes)

    # Reading gives an undated plant today's date. Stored with that date, it would plan the same day for ever.
    written = files.plant and examine_plant(files.plant, Findings(), options.encoding)
    plant = replace(day.plant, plan_date=options.plan_date or (written.plan_date if written else None))
    warn(plant_remarks(plant))
    client.set_plant(plant)

    receipt, closed = send_export(client, export, to_close)
    if closed:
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


def _to_close(absent: AbsentRecords, day: Day, *, has_stock_file: bool) -> AbsentRecords:
    """Show what the book has and the day lacks."""
    if not has_stock_file:
        warn(["there is no stock file, so the book's stock stays as it is"])
        absent = replace(absent, items=())
    _show(absent, day)
    return absent


def _confirm(export: Export, to_close: AbsentRecords, *, ask: bool) -> None:
    """One question covers both the closing of what is absent, and an implausible change of the tonnes."""
    day = export.day
    changes = implausible_changes(export, to_close)
    warn(f"{change} Hold the tonnes that were read against the ERP's." for change in changes)
    if not ask:
        if (to_close.orders and not day.orders) or (to_close.items and not day.stock):
            fix = "confirm it without --yes"
            raise CommandError(f"nothing was sent: a table has no rows, as after a failed export; {fix}")
    elif to_close.orders or to_close.items:
        if not confirmed("Close them?"):
            raise CommandError("nothing was sent; to close these, answer y, or give --yes in a script")
    elif changes and not confirmed("Send it all the same?"):
        raise CommandError("nothing was sent; if the export is right, answer y, or give --yes in a script")


def _show(absent: AbsentRecords, day: Day) -> None:
    def line(action: str, ids: Sequence[str], of: str, tonnes: float) -> None:
        shown = first_few(ids)
        typer.echo(printable(f"{action} {len(ids):,} of {of} ({tonnes:,.1f} t){': ' * bool(ids)}{shown}"), err=True)

    order_t = sum(record.open_t for record in absent.orders)
    items = [record.item for record in absent.items if record.item]
    stock_t = sum(day.plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm) for item in items)
    line("To cancel:", [record.order_id for record in absent.orders], f"{absent.open_orders:,} open orders", order_t)
    line("To remove:", [item.item_id for item in items], f"{absent.stock_items:,} stock items", stock_t)


def _with_answers(client: Client, reading: Reading, answers: ErpHabits) -> Export:
    """The export, once all that its files cannot tell is known. Only a terminal is asked."""
    export = compare_export(client, reading.day, reading.deliveries, answers)
    for habit, question in export.preview.questions.items():
        if not sys.stdin.isatty():
            flags = " or ".join(f"--{habit.replace('_', '-')} {answer}" for answer in ANSWERS[habit])
            raise CommandError(printable(f"nothing was sent. {question} Answer once with {flags}"))
        typer.echo(printable(question), err=True)
        choices = "; ".join(f"{answer}: {words.lower()}" for answer, words in ANSWERS[habit].items())
        while (answer := typer.prompt(f"({choices})", err=True).strip().lower()) not in ANSWERS[habit]:
            typer.echo(f"Answer {' or '.join(ANSWERS[habit])}.", err=True)
        return _with_answers(client, reading, replace(answers, **{habit: answer}))
    return export
