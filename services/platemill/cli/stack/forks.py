"""Starting a service as a fork of this process, so that what all services import is imported once."""

import gc
import os
import signal
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NoReturn


def prepare_to_fork() -> bool:
    """Return whether a fork is safe, once all is imported. With a second thread, as gRPC has, it is not."""
    gc.freeze()  # or each fork would copy the memory that a collection touches
    return len(list(Path("/proc/self/task").glob("*"))) == 1


class Fork:
    """A command that runs in a session of its own. It can be polled and waited for, as a `Popen` can."""

    def __init__(self, command: Callable[[], None], environment: Mapping[str, str]) -> None:
        self.returncode: int | None = None
        detached, detaching = os.pipe()
        self.pid = os.fork()
        if not self.pid:
            _run(command, environment)
        os.close(detaching)
        os.read(detached, 1)  # returns once the fork has closed its files, and so has a process group to be killed by
        os.close(detached)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> None:
        self._reap(0)

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            try:
                ended, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # the command was started with SIGCHLD ignored, so no status is kept
                ended, status = self.pid, 0
            self.returncode = os.waitstatus_to_exitcode(status) if ended else None
        return self.returncode


def _run(command: Callable[[], None], environment: Mapping[str, str]) -> NoReturn:
    """Run the command in the fork. It never returns, since the callers' clean-up is the parent's to do."""
    status = 1
    try:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        for descriptor in [int(path.name) for path in Path("/proc/self/fd").iterdir()]:
            os.closerange(max(3, descriptor), descriptor + 1)
        os.environ.clear()
        os.environ.update(environment)
        command()
    except SystemExit as ending:
        status = int(ending.code or 0)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(status)
