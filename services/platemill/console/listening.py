"""Where the console listens, and by which names it is reached."""

import socket

from platemill.files.errors import InputError
from platemill.rpc.access import Security, split_address

_EVERYWHERE = ("0.0.0.0", "::")


def open_listener(address: str, security: Security) -> socket.socket:
    security.check_listen(address)
    host, port = split_address(address)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError:
        raise InputError(f"cannot serve the console on {address}: check that it is free and of this machine") from None


def host_names(address: str | None, listed: str) -> list[str]:
    """The listed names, and then the one in the address."""
    names = [name.strip("[]") for name in listed.lower().replace(",", " ").split()]
    if wrong := [name for name in names if "/" in name or name.count(":") == 1]:
        raise InputError(f"--console-hosts has {wrong[0]!r}: give names alone, such as plan.example.com")
    own = split_address(address)[0].lower() if address else "127.0.0.1"
    return [*names, "localhost" if own in _EVERYWHERE else own]


def console_url(listener: socket.socket, address: str | None, listed: str, security: Security) -> str:
    scheme, host = "https" if security.tls_cert else "http", host_names(address, listed)[0]
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
