"""Help with a name that is not known."""

from collections.abc import Collection
from difflib import get_close_matches
from itertools import islice

_MAX_LISTED = 20
_MAX_COMPARED = 500  # comparing is slow, and a faulty file may ask a thousand times


def suggestion(name: str, known: Collection[str]) -> str:
    """The fix for an unknown name: the known one that is nearest, or else the choice."""
    by_folded = {other.casefold(): other for other in islice(known, _MAX_COMPARED)}
    if close := get_close_matches(name[:100].casefold(), by_folded, n=1):
        return f"did you mean {by_folded[close[0]]!r}?"
    if not known:
        return "none is defined, so define it or remove it"
    return f"use one of {', '.join(islice(known, _MAX_LISTED))}{', …' if len(known) > _MAX_LISTED else ''}"
