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
    """The listed names, which may have a proxy's port, and then the one in the address."""
    names = [name.strip("[]") if name.endswith("]") else name for name in listed.lower().replace(",", " ").split()]
    if wrong := [name for name in names if "/" in name or not _has_sound_port(name)]:
        raise InputError(f"--console-hosts has {wrong[0]!r}: write it as plan.example.com, or plan.example.com:8443")
    own = split_address(address)[0].lower() if address else "127.0.0.1"
    return [*names, "localhost" if own in _EVERYWHERE else own]


def _has_port(name: str) -> bool:
    return name.count(":") == 1 or "]:" in name


def _has_sound_port(name: str) -> bool:
    return not _has_port(name) or name.rpartition(":")[2].isdecimal()


def console_url(listener: socket.socket, address: str | None, listed: str, security: Security) -> str:
    scheme = "https" if security.tls_cert else "http"
    host = next(name for name in host_names(address, listed) if not _has_port(name))  # one with a port is a proxy's
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
