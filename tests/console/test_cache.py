import threading

import pytest

from platemill.console.cache import Cache, NotReadyError
from tests.system import eventually


def test_slow_work_is_done_once_and_nobody_has_to_wait_for_it():
    cache, may_end, calls = Cache(), threading.Event(), []

    def make():
        calls.append(1)
        return may_end.wait(60)

    for _ in range(2):
        with pytest.raises(NotReadyError):
            cache.get("plan", make, 0)
    may_end.set()
    assert cache.get("plan", make, None) is True
    assert calls == [1]


def test_a_failure_is_raised_and_not_kept():
    cache = Cache()
    with pytest.raises(ZeroDivisionError):
        cache.get("plan", lambda: 1 / 0, None)
    assert cache.get("plan", lambda: "drawn", None) == "drawn"


def test_many_slow_results_that_are_asked_for_in_turn_are_each_made_once():
    cache, may_end, made = Cache(), threading.Event(), []
    for key in [*range(20)] * 3:
        with pytest.raises(NotReadyError):
            cache.get(key, lambda key=key: made.append(key) or may_end.wait(), 0)
    assert len(made) <= 3
    may_end.set()
    eventually(lambda: len(made) >= 20)
    assert sorted(made) == list(range(20))
