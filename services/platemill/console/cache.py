"""Slow results that never change, such as the drawing of an ended run's plan. Losing them costs only time."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Value = TypeVar("Value")

_KEPT, _AT_ONCE = 8, 3
_PATIENCE_S = 0.3  # a comparison waits for three results, and must answer within a second


class NotReadyError(Exception):
    """The work goes on, and the page should ask again."""


class Cache:
    """It is shared by all visitors, so ask the coordinator first whether this one may see the run."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Future[Any]] = {}  # the last used last
        self._lock, self._turns = threading.Lock(), threading.Semaphore(_AT_ONCE)

    def get(self, key: Hashable, make: Callable[[], Value], patience_s: float | None = _PATIENCE_S) -> Value:
        with self._lock:
            self._results[key] = result = self._results.pop(key, None) or _begin(make, self._turns)
            # Work that is under way stays, or visitors who ask in turn would throw away each other's for ever.
            for old in [each for each, own in self._results.items() if own.done()][:-_KEPT]:
                del self._results[old]
        if not wait([result], patience_s).done:
            raise NotReadyError
        if result.exception():
            with self._lock:
                self._results.pop(key, None)
        value: Value = result.result()
        return value


def _begin(make: Callable[[], Value], turns: threading.Semaphore) -> Future[Value]:
    result: Future[Value] = Future()

    def work() -> None:
        try:
            with turns:
                result.set_result(make())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return result
