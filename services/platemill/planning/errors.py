"""Why a request is refused."""

from collections.abc import Sequence
from typing import Literal

Code = Literal[
    "INVALID_ARGUMENT", "NOT_FOUND", "ALREADY_EXISTS", "FAILED_PRECONDITION", "RESOURCE_EXHAUSTED", "UNAVAILABLE"
]

_MAX_LISTED_BYTES = 3000  # the text travels in a gRPC trailer, which is small


class RefusedError(Exception):
    """The request changed nothing. The code is the name of a gRPC status."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def listed(things: Sequence[object]) -> str:
    """As many as fit in a message, and the count of the rest."""
    shown: list[str] = []
    room = _MAX_LISTED_BYTES
    for thing in things:
        text = str(thing)[:300]
        if (room := room - len(text.encode()) - 2) < 0:
            return "; ".join([*shown, f"and {len(things) - len(shown):,} more"])
        shown.append(text)
    return "; ".join(shown)
