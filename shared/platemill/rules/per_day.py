"""A cache for what depends on the day alone."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

from platemill.model.day import Day

Result = TypeVar("Result")


def once_per_day(function: Callable[[Day], Result]) -> Callable[[Day], Result]:
    """Keeps the result on the day, as `cached_property` does. `functools.cache` would hash the whole order book."""
    key = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def cached(day: Day) -> Result:
        if key not in vars(day):
            vars(day)[key] = function(day)
        return cast(Result, vars(day)[key])

    return cached
