"""Checking the Python types of what a caller gives, against the type hints of the model.

A value that has one plain meaning is converted: a list, a numpy number, a date in ISO form. Any other is an error.
"""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from datetime import date, datetime, time
from math import isfinite
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from platemill.files.errors import InputError, either
from platemill.files.limits import MAX_PROBLEMS
from platemill.model.fields import typed_fields

FilePath = str | os.PathLike[str]

_WANTED: dict[Any, str] = {
    int: "a whole number",
    float: "a finite number",
    str: "text",
    bool: "True or False",
    date: "a date, or text such as '2026-03-02'",
    Path: "a path",
    Mapping: "a dict",
}


def typed(hint: Any, value: object, name: str) -> Any:
    """The value in the type of the hint. Raises InputError with the place of each part that cannot take its type."""
    problems: list[str] = []
    converted = _convert(hint, value, name, problems)
    if problems:
        raise InputError(*problems[:MAX_PROBLEMS])
    return converted


def _convert(hint: Any, value: Any, place: str, problems: list[str]) -> Any:
    if hint is Any or (type(value) is hint and hint in (int, str, date)):
        return value
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        return _convert(type(value) if type(value) in arguments else arguments[0], value, place, problems)
    if origin is Literal:
        if isinstance(value, str) and value in arguments:
            return str(value)
        wanted = either(map(repr, arguments))
    elif origin is tuple:
        # A set has no order, and a run must be repeatable. A data frame would yield its column names.
        if isinstance(value, Iterable) and not (isinstance(value, str | bytes | Mapping | set) or _is_frame(value)):
            return tuple(_convert(arguments[0], each, f"{place}[{at}]", problems) for at, each in enumerate(value))
        wanted = f"a list or tuple, each entry {_wanted(arguments[0])}"
    elif origin is Mapping and isinstance(value, Mapping):
        keys = (_convert(arguments[0], key, f"a key of {place}", problems) for key in value)
        return {key: _convert(arguments[1], value[key], f"{place}[{key!r}]", problems) for key in keys}
    elif isinstance(hint, type) and is_dataclass(hint) and isinstance(value, hint):
        converted = {
            name: _convert(field.hint, getattr(value, name), f"{place}.{name}", problems)
            for name, field in typed_fields(hint).items()
        }
        return hint(**converted)
    else:
        with suppress(ValueError, OverflowError):
            return _scalar(origin or hint, value)
        wanted = _wanted(origin or hint)
    shown = f"{value!r:.60} " if value is None or isinstance(value, str | Real | date) else ""
    problems.append(f"{place}: is {shown}of type {type(value).__name__}; it must be {wanted}")
    return value


def _scalar(kind: type, value: Any) -> object:
    """Raises ValueError if the value would have to be guessed at, or rounded."""
    if kind in (int, float):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and isfinite(number := float(value)):
            if kind is float:
                return value if isinstance(value, int) else number
            if number.is_integer():
                return int(number)
    elif kind is date and isinstance(value, str):
        return date.fromisoformat(value)
    elif kind is date and isinstance(value, datetime):  # as pandas holds a date
        if value.time() == time():
            return value.date()
    elif kind in (str, Path) and isinstance(value, str | os.PathLike if kind is Path else str):
        return kind(value)
    elif isinstance(value, kind):
        return value
    raise ValueError


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns")


def _wanted(kind: Any) -> str:
    return _WANTED.get(kind) or f"of type {getattr(kind, '__name__', kind)}"
