"""Child processes that are replaced when they die or freeze, and that never outlive this one."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

# No handler of ours runs after SIGKILL, but the end of a pipe is always seen. The janitor reads the current list of
# process groups, line by line; when its input ends, it kills the last list and removes the folder.
_JANITOR = """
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
    pulse_file: Path | None = None  # which it touches while it is well
    process: subprocess.Popen[bytes] = field(init=False)
    started: float = 0
    last_pulse: float = 0
    silent_ticks: int = 0


class Supervisor:
    """Each child leads a session of its own: the terminal's Ctrl-C does not reach it, and its children die with it."""

    def __init__(self, scratch: Path) -> None:
        self._children: list[Child] = []
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "janitor", str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            bufsize=0,
        )

    def start(self, child: Child) -> Child:
        self._spawn(child)
        self._children.append(child)
        self._tell_janitor()
        return child

    def keep_alive(self) -> None:
        self._watcher.start()

    def stop(self, grace_s: float) -> None:
        """With a grace, the first child is asked last, since the others need it to leave in good order."""
        self._stopping.set()
        if self._watcher.is_alive():
            self._watcher.join()
        for group in (self._children[1:], self._children[:1]) if grace_s else ():
            for child in group:
                child.process.terminate()
            give_up = time.monotonic() + grace_s
            for child in group:
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(max(0, give_up - time.monotonic()))
        for child in reversed(self._children):
            _kill(child)
        while self._children:
            self._children.pop().process.wait()
        self._tell_janitor()
        self._janitor.communicate()

    def _spawn(self, child: Child) -> None:
        child.started, child.silent_ticks = time.monotonic(), 0
        if child.pulse_file:
            child.pulse_file.unlink(missing_ok=True)  # it may take its time to start
        child.process = subprocess.Popen(
            child.arguments, env=child.environment, stdin=subprocess.DEVNULL, stdout=2, start_new_session=True
        )

    def _tell_janitor(self) -> None:
        if self._janitor.stdin:
            with suppress(BrokenPipeError):
                self._janitor.stdin.write(
                    " ".join(f"-{child.process.pid}" for child in self._children).encode() + b"\n"
                )

    def _watch(self) -> None:
        while not self._stopping.wait(_TICK_S):
            for child in self._children:
                gone = child.process.poll() is not None or _frozen(child)
                if gone and time.monotonic() > child.started + _RESTART_GAP_S:
                    _kill(child)
                    child.process.wait()
                    self._spawn(child)
                    self._tell_janitor()


def _frozen(child: Child) -> bool:
    if child.pulse_file is None or not child.pulse_file.exists():
        return False
    pulse = child.pulse_file.stat().st_mtime
    child.silent_ticks = child.silent_ticks + 1 if pulse == child.last_pulse else 0
    child.last_pulse = pulse
    return child.silent_ticks > _FROZEN_TICKS


def _kill(child: Child) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.process.pid, signal.SIGKILL)
