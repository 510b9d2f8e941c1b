"""`platemill actuals`: what the shop has really made of a released plan."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.display import print_json
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.files.errors import InputError
from platemill.model.events import Actual, Receipt
from platemill.rpc.client import Client
from platemill.sending.actuals import outcome_of, read_actuals, refusal_problems

actuals = typer.Typer(help="Report what the shop has made of a released plan.", no_args_is_help=True)


@actuals.command()
@with_client
def report(
    outcome: Annotated[
        str, typer.Argument(metavar="OUTCOME", help="made, scrapped, not-made or stock; planned takes a report back.")
    ],
    ids: Annotated[
        list[str], typer.Argument(metavar="ID...", help="Casts, charges, slabs, plates or used items; or a whole run.")
    ],
    *,
    grade: Annotated[
        str, typer.Option("--grade", help="With stock: the grade that the steel has turned out to be.")
    ] = "",
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Report one outcome for some things and all their parts. A part's own report comes first."""
    try:
        found = outcome_of(outcome)
    except ValueError as error:
        raise InputError(str(error)) from None
    receipt = client.report_actuals(Actual(id=thing_id, outcome=found, grade=grade) for thing_id in ids)
    _finish(receipt, [refusal.reason for refusal in receipt.refusals], as_json=as_json)


@actuals.command()
@with_client
def send(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spreadsheet with the columns id and outcome.")],
    *,
    as_json: AsJson = False,
    client: Client,
) -> None:
    """Report from a spreadsheet: all of its rows, or none if one is refused."""
    rows = read_actuals(file)
    receipt = client.report_actuals(row.actual for row in rows)
    _finish(receipt, list(map(str, refusal_problems(rows, receipt.refusals))), as_json=as_json)


def _finish(receipt: Receipt, problems: Sequence[str], *, as_json: bool) -> None:
    if as_json:
        print_json(receipt)
    if problems:
        raise InputError(*problems, "nothing was reported")
    if not as_json:
        typer.echo(f"{receipt.applied:,} reported, {receipt.ignored:,} unchanged")
