"""Model values to protobuf messages and back. A dataclass pairs with the message of its name, field by field."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

from google.protobuf.message import Message

from platemill import v1
from platemill.model.fields import typed_fields

Value = TypeVar("Value")
_Convert = Callable[[Any], Any]


def to_message(value: object) -> Any:
    kind: type = type(value)
    return message_types()[kind.__name__](**_writer(kind)(value))


def from_message(kind: type[Value], message: Message) -> Value:
    """Raises ValueError, naming the field, if the message holds something that the model cannot."""
    plain: type = kind
    value: Value = _reader(plain)(message)
    return value


def encode(value: object) -> bytes:
    data: bytes = to_message(value).SerializeToString()
    return data


def decode(kind: type[Value], data: bytes) -> Value:
    return from_message(kind, parse(kind, data))


def parse(kind: type, data: bytes) -> Any:
    """The message that pairs with this type of the model, read from its bytes."""
    return message_types()[kind.__name__].FromString(data)


@cache
def message_types() -> dict[str, type[Message]]:
    """Every message of platemill.v1, by its name."""
    names = [found.name for found in pkgutil.iter_modules(v1.__path__) if found.name.endswith("_pb2")]
    modules = [importlib.import_module(f"{v1.__name__}.{name}") for name in names]
    return {name: getattr(module, name) for module in modules for name in module.DESCRIPTOR.message_types_by_name}


@cache
def _writer(kind: type) -> _Convert:
    """Make nested dicts: protobuf builds a message from them in C, which is faster than setting its fields."""
    names = list(typed_fields(kind))
    converters = [(name, convert) for name, field in typed_fields(kind).items() if (convert := _outward(field.hint))]

    def write(value: object) -> dict[str, Any]:
        fields = {name: getattr(value, name) for name in names}
        for name, convert in converters:
            if fields[name] is not None:
                fields[name] = convert(fields[name])
        return fields

    return write


def _outward(hint: Any) -> _Convert | None:
    """How to convert a field of this type, or None if protobuf takes it as it is."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return _outward(arguments[0])
    if origin is tuple:
        each = _outward(arguments[0])
        return each and (lambda values: list(map(each, values)))
    if origin is Mapping:
        if dataclasses.is_dataclass(arguments[1]):
            return lambda values: {key: to_message(value) for key, value in values.items()}
        return dict
    if hint is datetime:
        return lambda moment: {"seconds": int(moment.timestamp()), "nanos": moment.microsecond * 1000}
    if hint is date:
        return date.isoformat
    return _writer(hint) if isinstance(hint, type) and dataclasses.is_dataclass(hint) else None


@cache
def _reader(kind: type) -> _Convert:
    described = message_types()[kind.__name__].DESCRIPTOR.fields_by_name
    always: list[tuple[str, _Convert | None]] = []
    if_present: list[tuple[str, _Convert | None]] = []  # an absent one takes the model's default
    for name, field in typed_fields(kind).items():
        group = if_present if described[name].has_presence and not field.is_required else always
        group.append((name, _inward(field.hint, name)))
    plain = [name for name, convert in always if convert is None]
    converted = [(name, convert) for name, convert in always if convert is not None]

    def read(message: Message) -> object:
        fields = {name: getattr(message, name) for name in plain}
        for name, convert in converted:
            fields[name] = convert(getattr(message, name))
        for name, optional in if_present:
            if message.HasField(name):
                fields[name] = optional(getattr(message, name)) if optional else getattr(message, name)
        return kind(**fields)

    return read


def _inward(hint: Any, name: str) -> _Convert | None:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint == date | None:
        return lambda text: _date(text, name) if text else None
    if origin is UnionType:
        return _inward(arguments[0], name)
    if origin is tuple:
        each = _inward(arguments[0], name)
        return (lambda values: tuple(map(each, values))) if each else tuple
    if origin is Mapping:
        # Protobuf gives a map's keys in any order, and a run must be repeatable.
        entry = _inward(arguments[1], name) or (lambda value: value)
        return lambda values: {key: entry(values[key]) for key in sorted(values)}
    if hint is datetime:
        return lambda stamp: stamp.ToDatetime(UTC)
    if hint is date:
        return lambda text: _date(text, name)
    return _reader(hint) if isinstance(hint, type) and dataclasses.is_dataclass(hint) else None


def _date(text: str, name: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{name} is {text!r}: write a date as YYYY-MM-DD") from None
