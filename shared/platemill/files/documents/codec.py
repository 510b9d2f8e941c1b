"""The model's values to and from their proto3 JSON form, driven by the dataclasses' own fields and types."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, is_dataclass
from datetime import date, datetime
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin

from platemill.files.errors import CellError, InputError, Problem, either, quoted
from platemill.files.limits import MAX_PROBLEMS
from platemill.model.fields import typed_fields
from platemill.rules.validation.spelling import suggestion

T = TypeVar("T")

_INT32 = range(-(2**31), 2**31)


def encode(value: Any) -> Any:
    """Plain JSON data. Every number and list is written; an unset value or an empty text is left out."""
    if isinstance(value, int | float | str):
        return value
    if isinstance(value, tuple | list):
        return [encode(entry) for entry in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {key: encode(entry) for key, entry in value.items()}
    entries = ((name, getattr(value, name)) for name in typed_fields(cast(type, type(value))))
    return {name: encode(entry) for name, entry in entries if entry is not None and entry != ""}


def decode(kind: type[T], data: object, file: str, *, ignore_unknown: bool = False) -> T:
    """The value that plain data spells. Raises InputError with every fault of form."""
    value, problems = decode_partly(kind, data, file, ignore_unknown=ignore_unknown)
    if problems or value is None:
        raise InputError(*problems)
    return value


def decode_partly(
    kind: type[T], data: object, file: str, *, ignore_unknown: bool = False
) -> tuple[T | None, list[Problem]]:
    """The value with defaults in place of whatever is faulty, so that checks can go on, and those faults."""
    decoder = _Decoder(file, ignore_unknown)
    return decoder.read(kind, data, ""), decoder.problems


@dataclass
class _Decoder:
    file: str
    ignore_unknown: bool
    problems: list[Problem] = field(default_factory=list)

    def read(self, kind: Any, data: object, key: str) -> Any:
        try:
            if scalar := _SCALARS.get(kind):
                return scalar(data)
            return self._record(kind, data, key) if is_dataclass(kind) else self._generic(kind, data, key)
        except CellError as error:
            self._report(key, str(error), None if data is None or isinstance(data, dict | list) else str(data))
            return None

    def _generic(self, kind: Any, data: object, key: str) -> Any:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return self.read(arguments[0], data, key)
        if origin is Literal:
            if data not in arguments:
                raise CellError(f"is not known; write {either(arguments)}")
            return data
        if origin is tuple:
            if not isinstance(data, list):
                raise CellError("must be a list; put it in [ ]")
            entries = [self.read(arguments[0], entry, f"{key}[{index}]") for index, entry in enumerate(data)]
            return () if any(entry is None for entry in entries) else tuple(entries)
        return {_text(name): self.read(arguments[1], entry, f"{key}.{name}") for name, entry in _object(data).items()}

    def _record(self, kind: Any, data: object, key: str) -> Any:
        known = typed_fields(kind)
        given = _object(data)
        values = {}
        prefix = f"{key}." if key else ""
        for name, entry in given.items():
            if name not in known:
                if not self.ignore_unknown:
                    self._report(key, f"unknown key {quoted(str(name))}; {suggestion(str(name), known)}")
            elif entry is not None and (value := self.read(known[name].hint, entry, prefix + name)) is not None:
                values[name] = value
        for name, (hint, required) in known.items():
            if required and name not in values:
                if hint is date and given.get(name) is None:
                    self._report(prefix + name, "is missing; add it as YYYY-MM-DD")
                values[name] = self._zero(hint, prefix + name)
        return kind(**values)

    def _zero(self, kind: Any, key: str) -> Any:
        """proto3 JSON may leave out any field that holds its zero."""
        if is_dataclass(kind):
            return self._record(kind, {}, key)
        return date.min if kind is date else kind()

    def _report(self, key: str, message: str, value: str | None = None) -> None:
        self.problems.append(Problem(file=self.file, key=key, value=value, message=message))
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError(*self.problems, Problem(file=self.file, message="has more faults; mend these first"))


def _object(data: object) -> dict[Any, Any]:
    if not isinstance(data, dict):
        raise CellError('must hold keys with their values, as in {"key": value}')
    return data


def _number(data: object) -> float:
    # proto3 JSON allows a number in quotes, and YAML 1.1 reads 1e3 as text.
    if isinstance(data, int | float | str) and not isinstance(data, bool) and "_" not in str(data):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := float(data)):
                return number
    raise CellError("is not a finite number; write one such as 12.5, with a decimal point and no unit")


def _whole_number(data: object) -> int:
    if type(data) is not int:
        if not (number := _number(data)).is_integer():
            raise CellError("is not a whole number; round it")
        data = int(number)
    if data not in _INT32:
        raise CellError(f"is too large; stay within ±{_INT32[-1]:,}")
    return data


def _text(data: object) -> str:
    if not isinstance(data, str):
        raise CellError("must be text; put it in quotes")
    try:
        data.encode()
    except UnicodeEncodeError:
        raise CellError("holds half of a Unicode character; type it again") from None
    return data


def _date(data: object) -> date:
    if isinstance(data, date) and not isinstance(data, datetime):
        return data
    if isinstance(data, str):
        with suppress(ValueError):
            return date.fromisoformat(data.strip())
    raise CellError("is not a date; write it as YYYY-MM-DD")


def _truth(data: object) -> bool:
    if not isinstance(data, bool):
        raise CellError("must be true or false")
    return data


_SCALARS: dict[Any, Callable[[object], object]] = {
    float: _number,
    int: _whole_number,
    str: _text,
    date: _date,
    bool: _truth,
}
