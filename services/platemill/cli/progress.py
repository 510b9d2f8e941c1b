"""A run's progress, which goes to standard error."""

import shutil
import sys
import time
from typing import Self

import typer

from platemill.model.runs import Run

_LOG_GAP_S = 5


def summary(run: Run) -> str:
    metrics = run.metrics
    doing = f"{run.state} ({run.stop_reason})" if run.ended else f"{run.time_left_s:5.0f} s left"
    if run.state == "queued":
        return run.state
    figures = f"value {metrics.value:,.1f}, rush {metrics.rush_completion_ratio:.1%}, charges {metrics.charges}"
    return f"{doing}: {figures}" + ("" if run.ended else f"; {run.phase}")


class Progress:
    """One line that is redrawn on a terminal. In a log, a line for each new phase, and for some better plans."""

    def __init__(self) -> None:
        self._redraw = sys.stderr.isatty()
        self._phases: set[str] = set()
        self._value = 0.0
        self._shown_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._redraw and self._shown_at:
            typer.echo(err=True)

    def show(self, run: Run) -> None:
        better = run.metrics.value != self._value and time.monotonic() > self._shown_at + _LOG_GAP_S
        if self._redraw:
            typer.echo(f"\r\x1b[K{summary(run)[: shutil.get_terminal_size().columns - 1]}", err=True, nl=False)
        elif better or run.ended or run.phase not in self._phases:
            typer.echo(summary(run), err=True)
        else:
            return
        self._phases.add(run.phase)
        self._value, self._shown_at = run.metrics.value, time.monotonic()
