"""A command's wall time and memory, and the machine and the code that they were measured on."""

import os
import platform
import re
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
GIB = 2**30

_SAMPLE_GAP_S = 0.5


class BenchmarkError(Exception):
    """A measurement cannot be used. The message says why."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Usage:
    wall_s: float
    peak_bytes: int  # resident, summed over all processes, so pages that they share count once for each
    hardware: str
    commit: str


def measure(command: Sequence[str], log: Path) -> Usage:
    """Run a command to its end, with its output in `log`, and without the shell's platemill settings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PLATEMILL_")}
    commit, peak_bytes, started = _commit(), 0, time.perf_counter()
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output, env=environment) as child:
        try:
            while child.poll() is None:
                peak_bytes = max(peak_bytes, _resident_bytes(child.pid))
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_SAMPLE_GAP_S)
        finally:
            child.terminate()
    if child.returncode:
        raise BenchmarkError(f"the command ended with status {child.returncode}: see {log}")
    return Usage(wall_s=time.perf_counter() - started, peak_bytes=peak_bytes, hardware=_hardware(), commit=commit)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


@cache
def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    memory = f"{psutil.virtual_memory().total / GIB:.0f} GiB"
    return f"{cores()} cores of {processor}, {memory}, {platform.system()}, Python {platform.python_version()}"


def _commit() -> str:
    try:
        return subprocess.check_output(
            ["git", "describe", "--always", "--dirty"], cwd=ROOT, text=True, stderr=subprocess.DEVNULL
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
