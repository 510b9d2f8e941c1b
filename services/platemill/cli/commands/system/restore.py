"""`platemill restore`: a backup, into an empty store."""

from pathlib import Path
from typing import Annotated

import typer

from platemill.bus.connection import NatsAccess
from platemill.bus.streams import UNCHANGED_REPLICAS
from platemill.cli.commands.system.backup import described
from platemill.cli.options.flags import with_groups
from platemill.cli.options.nats_flags import Data, Replicas, nats_access
from platemill.cli.options.service_flags import NatsServer
from platemill.cli.stack.store_access import on_store
from platemill.coordinator.cluster import backups


@with_groups(access=nats_access)
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `platemill backup`.")],
    *,
    data: Data = None,
    nats_server: NatsServer = None,
    replicas: Replicas = None,
    access: NatsAccess,
) -> None:
    """Load a backup into a new folder or an empty NATS, before any coordinator starts on it."""
    contents = backups.inspect(file)
    on_store(data, nats_server, access, lambda bus: backups.restore(bus, file, replicas or UNCHANGED_REPLICAS))
    typer.echo(f"restored {described(contents)}")
    if contents.lost_objects:
        typer.echo(f"these were lost before the backup was made: {', '.join(contents.lost_objects)}", err=True)
