"""Reading the arguments of an RPC."""

import heapq
from collections.abc import Iterable
from typing import Any, TypeVar

from google.protobuf.message import Message

from platemill.planning.errors import RefusedError
from platemill.rpc.access import actor
from platemill.rpc.codec import from_message
from platemill.rules.validation.flaws import MAX_RECORDS

Value = TypeVar("Value")

_DEFAULT_PAGE_SIZE = 100
MAX_PAGE_SIZE = 5000


def read_argument(kind: type[Value], message: Message) -> Value:
    check_lengths(message)
    try:
        return from_message(kind, message)
    except ValueError as error:
        raise RefusedError("INVALID_ARGUMENT", str(error)[:500]) from None


def actor_of(context: Any) -> str:
    """Who makes the call, for the history."""
    return actor(dict(context.invocation_metadata()))


def check_lengths(message: Message) -> None:
    """Refuse overlong lists before they are converted: millions of empty orders fit in one request."""
    for field, value in message.ListFields():
        if isinstance(value, Message):
            check_lengths(value)
        elif field.is_repeated and len(value) > MAX_RECORDS:
            fault = f"{field.name} has {len(value):,} entries: give {MAX_RECORDS:,} at most"
            raise RefusedError("INVALID_ARGUMENT", fault)


def page_of(keys: Iterable[str], size: int, token: str, *, descending: bool = False) -> tuple[list[str], str]:
    """A page of the keys and the next token. A token is the last key sent, so changes between pages shift nothing."""
    if size < 0:
        raise RefusedError("INVALID_ARGUMENT", f"page_size is {size}: give 0 to {MAX_PAGE_SIZE}")
    size = min(size or _DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE)
    if descending:
        found = heapq.nlargest(size + 1, (key for key in keys if not token or key < token))
    else:
        found = heapq.nsmallest(size + 1, (key for key in keys if key > token))
    return found[:size], found[size - 1] if len(found) > size else ""
