"""`platemill backup`: the whole stored state, in one file."""

from pathlib import Path
from typing import Annotated

import typer

from platemill.bus.connection import NatsAccess
from platemill.cli.errors import CommandError
from platemill.cli.options.flags import with_groups
from platemill.cli.options.nats_flags import Data, nats_access
from platemill.cli.options.service_flags import NatsServer
from platemill.cli.stack.store_access import on_store
from platemill.coordinator.cluster.backups import Contents, back_up
from platemill.files.errors import InputError, plural


@with_groups(access=nats_access)
def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")],
    *,
    data: Data = None,
    nats_server: NatsServer = None,
    access: NatsAccess,
) -> None:
    """Write the plant, the book, the runs with their plans, and waiting events to a file. The system may be running."""
    if data and not (data / "store").is_dir():
        raise InputError(f"{data} holds no state: give the --data folder of `platemill up`")
    contents = on_store(data, nats_server, access, lambda bus: back_up(bus, file))
    typer.echo(f"{file} holds {described(contents)}")
    if contents.lost_objects:
        raise CommandError(f"it lacks what is damaged or missing in the store: {', '.join(contents.lost_objects)}")


def described(contents: Contents) -> str:
    counts = {
        "order": contents.orders,
        "stock item": contents.items,
        "run": contents.runs,
        "waiting event message": contents.pending_messages,
    }
    return ", ".join(plural(count, noun) for noun, count in counts.items())
