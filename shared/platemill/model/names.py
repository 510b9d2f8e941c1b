"""The ids that the shop paints on steel.

Each run has a *series*, such as `6061B`: the last digit of its plan's year, the day of that year, and letters that
count the runs of that date. The run names what is new in its plan in its own series, and what it takes over from an
earlier plan keeps its id. So an id never gets a second meaning.

| thing | id |
| --- | --- |
| cast | `6061B-C3` |
| charge | `6061B-H12`, for its heat |
| slab | `6061B-S345` |
| mother plate | `6061B-S345M` |
| the use of a stock item | `6061B-U7` |
| piece | `6061B-S345-2` on a mother plate, and `6061B-U7-2` on a stock plate |
"""

import re
from collections.abc import Iterable
from datetime import date

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # I and O look like digits on steel
_ID = re.compile(rf"(\d{{4}}[{_LETTERS}]+)-[CHSU]\d+(M|-\d+)?")


def date_code(plan_date: date) -> str:
    """The start of every series of this date."""
    return f"{plan_date.year % 10}{plan_date:%j}"


def series_name(plan_date: date, number: int) -> str:
    """The series of the date's run with this number, from 1. After Z comes AA."""
    letters = ""
    while number:
        number, place = divmod(number - 1, len(_LETTERS))
        letters = _LETTERS[place] + letters
    return date_code(plan_date) + letters


def series_after(plan_date: date, used: Iterable[str], at_least: int = 1) -> str:
    """The date's first series that comes after all of these, and has at least this number."""
    code = date_code(plan_date)
    numbers = (series_number(series) for series in used if re.fullmatch(f"{code}[{_LETTERS}]+", series))
    return series_name(plan_date, max(at_least, max(numbers, default=0) + 1))


def series_number(series: str) -> int:
    """The number that `series_name` makes this series from."""
    letters = series.lstrip("0123456789")
    return sum((_LETTERS.index(letter) + 1) * len(_LETTERS) ** power for power, letter in enumerate(reversed(letters)))


def series_in(thing_id: str) -> str:
    """The series that an id is in, or nothing if the text is no such id."""
    match = _ID.fullmatch(thing_id)
    return match[1] if match else ""


def mother_plate_id(slab_id: str) -> str:
    """The id of what a slab is rolled to. A plan without ids gives none."""
    return slab_id and f"{slab_id}M"


def piece_id(sheet_id: str, number: int) -> str:
    """The id of a piece, from that of its slab or stock use and its number in `pieces`, from 1."""
    return sheet_id and f"{sheet_id}-{number}"
