"""`platemill plan`: one day on a private stack, within a deadline that counts from the command's start to its exit."""

import secrets
import signal
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli import service_flags
from platemill.cli.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.flags import with_groups
from platemill.cli.run_flags import run_options
from platemill.cli.stack import embedded_stack
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.runs import RunOptions

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@with_day_options
@with_groups(run=run_options)
def plan(
    folder: DayFolder = None,
    *,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the plan and its report.")],
    workers: service_flags.Workers = None,
    nats_server: service_flags.NatsServer = None,
    log_level: service_flags.LogLevel = "error",
    run: RunOptions,
    options: ReadOptions,
) -> None:
    """Plan a day. Ctrl-C ends the search early, and keeps the best plan so far."""
    _spare_the_input(folder, options, out)
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    token = secrets.token_urlsafe()
    with embedded_stack(
        workers=workers,
        nats_token=secrets.token_urlsafe(),
        nats_server=nats_server,
        settings={"PLATEMILL_LOG_LEVEL": log_level, "PLATEMILL_OPERATOR_TOKEN": token},
        coordinator_settings={"PLATEMILL_LISTEN": "127.0.0.1:0"},
    ) as stack:
        # These load while the services do.
        from platemill.cli.attend import attend
        from platemill.cli.display import deliver
        from platemill.report.output import prepare_output

        reading = load_and_warn(folder, options)
        prepare_output(out)
        day, ended, best = attend(stack, token, reading.day, run)
    deliver(day, ended, replace(best, notes=(*best.notes, *reading.notes)), out)


def _spare_the_input(folder: Path | None, options: ReadOptions, out: Path) -> None:
    copy = out / "day"
    files = [options.plant, options.orders, options.stock, *(folder.glob("*") if folder else ())]
    if copy.is_dir() and any(file and file.is_file() and copy.samefile(file.resolve().parent) for file in files):
        raise InputError(f"{copy}: holds this day's files, which the run would overwrite; choose another --out")
