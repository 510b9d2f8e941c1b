"""The flags and the error handling of every command that talks to a coordinator."""

import getpass
import os
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from platemill.cli.errors import CommandError
from platemill.cli.options.flags import Command, setting, with_groups
from platemill.cli.options.service_flags import DEFAULT_ADDRESS, pem_file
from platemill.files.errors import InputError
from platemill.rpc.access import split_address
from platemill.rpc.client import Client, ServerError


def connect(
    server: Annotated[str, setting("--server", "The coordinator.", metavar="HOST:PORT")] = DEFAULT_ADDRESS,
    tls: Annotated[bool, setting("--tls", "Use TLS, and trust the public authorities.", "Access")] = False,
    tls_ca: Annotated[Path | None, pem_file("--tls-ca", "Use TLS, and trust this authority.")] = None,
    name: Annotated[
        str, setting("--by", "Who you are, for the book's history. Otherwise your login name.", "Access")
    ] = "",
) -> Client:
    if not server.startswith("unix:"):
        split_address(server)
    token = os.environ.get("PLATEMILL_TOKEN", "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError("PLATEMILL_TOKEN has characters that no token has: set it to one of the server's tokens")
    return Client(server, token=token, tls=tls, tls_ca=tls_ca, name=name or _login_name())


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return ""


def with_client(command: Command) -> Command:
    """Give the command its keyword-only parameter `client`."""

    @wraps(command)
    def run(*, client: Client, **arguments: Any) -> None:
        try:
            with client:
                command(client=client, **arguments)
        except ServerError as error:
            raise (InputError if error.code == "INVALID_ARGUMENT" else CommandError)(str(error)) from None

    return with_groups(client=connect)(run)
