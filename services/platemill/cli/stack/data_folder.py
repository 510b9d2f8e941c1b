"""The folder in which `platemill up` keeps its state, and how other commands reach that state."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from platemill.bus.connection import NatsAccess
from platemill.bus.disk import lack_of_room
from platemill.cli.stack.embedded_nats import start_nats
from platemill.cli.stack.processes import Supervisor
from platemill.files.atomic import write_atomically
from platemill.files.errors import InputError

_STOP_S = 30


class InUseError(InputError):
    pass


@contextmanager
def claimed(data: Path) -> Iterator[str]:
    """Lock the folder against a second `up`, and give its NATS credential, which is made on first use."""
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(data / "nats.token", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise InputError(f"{data}: cannot be written ({error.strerror}); choose another --data folder") from None
    with os.fdopen(descriptor, "r+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InUseError(f"{data} is in use by another `platemill up`: stop it, or choose another folder") from None
        (data / "nats.url").unlink(missing_ok=True)  # that port may be another's by now
        if not (data / "store").exists() and (lack := lack_of_room(data)):
            raise InputError(f"{lack}, or choose another --data folder")
        if not (token := file.read().strip()):
            file.write(token := secrets.token_urlsafe())
            file.flush()
        yield token


def publish_nats_url(data: Path, url: str) -> bool:
    """Tell other commands where the folder's NATS listens. False if the disk has no room for that."""
    try:
        write_atomically(data / "nats.url", f"{url}\n".encode())
    except InputError:
        return False
    return True


@contextmanager
def nats_of(data: Path, nats_server: Path | None = None) -> Iterator[NatsAccess]:
    """The NATS of the `up` that runs on the folder, or else one that is started on it meanwhile."""
    with ExitStack() as cleanup:
        try:
            token = cleanup.enter_context(claimed(data))
        except InUseError:
            if not (data / "nats.url").exists():
                raise
            url, token = ((data / name).read_text().strip() for name in ("nats.url", "nats.token"))
        else:
            scratch, store = Path(tempfile.mkdtemp(prefix="platemill-")), data.absolute() / "store"
            supervisor = Supervisor(scratch)
            cleanup.callback(supervisor.stop, _STOP_S)
            url = start_nats(supervisor, scratch, token=token, store=store, listen="127.0.0.1:0", binary=nats_server)
        yield NatsAccess(urls=(url,), token=token)
