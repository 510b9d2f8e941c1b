"""A flaw in the input, and the limits on single values. They hold whether a value came by file, RPC or event."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

MAX_RECORDS = 250_000  # orders of a day; and likewise stock items
MAX_PLATES = 1_000_000  # of one order
MAX_ORDER_T = 1_000_000
MAX_PRIORITY = 1_000
MAX_ATTRIBUTES, MAX_ATTRIBUTE_CHARACTERS = 100, 1_000  # an order's own columns, and the text in one
MAX_THICKNESS_MM = 2_000
MAX_SIZE_MM = 1_000_000
MAX_NAME_CHARACTERS = 200
THICKNESS_DECIMALS = 4
FIRST_YEAR = 1990  # an earlier date is some system's way to write "none", and would make its order rush

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Flaw:
    field: str  # a path such as casters[0].max_width_mm
    message: str  # the cause and the fix

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


def name_flaws(field: str, name: str) -> Iterator[Flaw]:
    """An id or a grade must come back the same from a CSV file and from a workbook."""
    if not name:
        yield Flaw(field, "is empty; fill it in")
    elif len(name) > MAX_NAME_CHARACTERS:
        yield Flaw(field, f"has {len(name):,} characters; shorten it to {MAX_NAME_CHARACTERS}")
    elif name != name.strip():
        yield Flaw(field, "begins or ends with a space; remove it")
    elif _UNPRINTABLE.search(name):
        yield Flaw(field, "holds a line break or a control character; remove it")


def range_flaws(field: str, number: float, low: float, high: float) -> Iterator[Flaw]:
    if not low <= number <= high:  # NaN fails this too
        yield Flaw(field, f"{number:,} is out of range; give a number from {low:,} to {high:,}")


def thickness_flaws(field: str, thickness_mm: float) -> Iterator[Flaw]:
    if not 0 < thickness_mm <= MAX_THICKNESS_MM:
        yield Flaw(field, f"{thickness_mm:,} is out of range; give more than 0 and at most {MAX_THICKNESS_MM:,} mm")
    elif round(thickness_mm, THICKNESS_DECIMALS) != thickness_mm:
        yield Flaw(field, f"{thickness_mm} has too many decimals; round it to {THICKNESS_DECIMALS}")


def date_flaws(field: str, day: date | None) -> Iterator[Flaw]:
    if day and day.year < FIRST_YEAR:
        yield Flaw(field, f"{day} is before {FIRST_YEAR}; give the real date")
