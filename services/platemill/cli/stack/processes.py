"""Child processes that are replaced when they die or freeze, and that never outlive this one."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from platemill.cli.stack.forks import Fork

# No handler runs after SIGKILL, but a pipe is always closed. So a shell reads the current list of process groups from a
# pipe, line by line. When its input ends, it kills the groups of the last line and removes the scratch folder.
_CLEANUP_SCRIPT = """
while read -r line; do groups=$line; done
[ -n "$groups" ] && kill -s KILL -- $groups
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
"""
_TICK_S = 0.25
_FROZEN_TICKS = 60  # counted in ticks, not by the clock, so that a suspended machine kills nothing
_RESTART_GAP_S = 1


@dataclass(kw_only=True)
class Child:
    name: str
    arguments: list[str]
    environment: Mapping[str, str]
    heartbeat_file: Path | None = None  # the child touches it every second, unless it is frozen
    descriptors: tuple[int, ...] = ()  # that it inherits, as does its replacement
    output: int = 2  # the descriptor that takes all that it prints
    needs_restart: Callable[[], bool] = lambda: False  # asked at each tick; it is replaced as soon as this is true
    saving_s: float = 0  # what it may need to save its work when it is stopped, on top of the grace
    process: subprocess.Popen[bytes] | Fork = field(init=False)
    started: float = 0
    last_heartbeat: float = 0
    silent_ticks: int = 0


class Supervisor:
    """Each child leads a session of its own: the terminal's Ctrl-C does not reach it, and its children die with it."""

    def __init__(self, scratch: Path) -> None:
        self._children: list[Child] = []
        self.after_stop = ExitStack()
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._cleaner = subprocess.Popen(
            ["/bin/sh", "-c", _CLEANUP_SCRIPT, "platemill-cleanup", str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            bufsize=0,
        )

    def start(self, child: Child, fork_with: Callable[[], None] | None = None) -> Child:
        """Start a child. With `fork_with`, its first process is a fork that calls this function."""
        if fork_with:
            child.started = time.monotonic()
            child.process = Fork(fork_with, child.environment)
        else:
            self._spawn(child)
        self._children.append(child)
        self._send_process_groups()
        return child

    def keep_alive(self) -> None:
        self._watcher.start()

    def stop(self, grace_s: float) -> None:
        """Send SIGTERM, wait up to `grace_s`, and kill. The first child, NATS, goes last: the others need it."""
        self._stopping.set()
        if self._watcher.is_alive():
            self._watcher.join()
        for group in (self._children[1:], self._children[:1]) if grace_s else ():
            # Forks keep nothing.
            patience = {c.process: grace_s + c.saving_s for c in group if not isinstance(c.process, Fork)}
            for process in patience:
                process.terminate()
            began = time.monotonic()
            for process, patience_s in patience.items():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(0, began + patience_s - time.monotonic()))
        for child in reversed(self._children):
            _kill(child)
        while self._children:
            self._children.pop().process.wait()
        self._send_process_groups()
        self._cleaner.communicate()
        self.after_stop.close()

    def _spawn(self, child: Child) -> None:
        child.started, child.silent_ticks = time.monotonic(), 0
        if child.heartbeat_file:
            child.heartbeat_file.unlink(missing_ok=True)  # it may take its time to start
        child.process = subprocess.Popen(
            child.arguments,
            env=child.environment,
            stdin=subprocess.DEVNULL,
            stdout=child.output,
            stderr=child.output,
            start_new_session=True,
            pass_fds=child.descriptors,
        )

    def _send_process_groups(self) -> None:
        if self._cleaner.stdin:
            with suppress(BrokenPipeError):
                self._cleaner.stdin.write(
                    " ".join(f"-{child.process.pid}" for child in self._children).encode() + b"\n"
                )

    def _watch(self) -> None:
        while not self._stopping.wait(_TICK_S):
            for child in self._children:
                gone = child.process.poll() is not None or _frozen(child)
                if time.monotonic() > child.started + _RESTART_GAP_S and (gone or child.needs_restart()):
                    _kill(child)
                    child.process.wait()
                    self._spawn(child)
                    self._send_process_groups()


def _frozen(child: Child) -> bool:
    if child.heartbeat_file is None or not child.heartbeat_file.exists():
        return False
    heartbeat = child.heartbeat_file.stat().st_mtime
    child.silent_ticks = child.silent_ticks + 1 if heartbeat == child.last_heartbeat else 0
    child.last_heartbeat = heartbeat
    return child.silent_ticks > _FROZEN_TICKS


def _kill(child: Child) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.process.pid, signal.SIGKILL)
