"""What databases write where there is no value."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache

_DAYS = ("1753 1 1", "0001 1 1", "1900 1 [01]", "1899 12 3[01]", "1970 1 1", "0000 0 0", "9999 12 31", "4712 12 31")
_MONTH = "(?:0?{1}|jan|dec)"
_SPELLINGS = ("{0}[-./]0?{1}[-./]0?{2}", _MONTH + "[-./ ]+0?{2}[-./ ]{0}", "0?{2}[-./ ]" + _MONTH + "[-./ ]{0}")
_DATES = "|".join(spelling.format(*day.split()) for day in _DAYS for spelling in _SPELLINGS)
_WORDS = r"[(<\[#]?null[)>\]]?|\\N|(?-i:NaN|nan|NaT)|0?0:00:00|(?:1753|0001|1900)0101|99991231"
_NULL = re.compile(rf"{_WORDS}|(?=\w{{1,4}}[-./ ])(?:{_DATES})(?:[T ].*)?", re.IGNORECASE)


def without_nulls(rows: Iterable[list[str]], deadlines: Collection[int]) -> Iterator[list[str]]:
    """The rows with such cells emptied. In the columns of deadlines, the end of time is a date like any other."""
    is_null = cache(_NULL.fullmatch)
    for row in rows:
        if any(map(is_null, row)):
            kept = [place for place in deadlines if re.search("9999|4712", "".join(row[place : place + 1]))]
            row[:] = ["" if is_null(cell) and place not in kept else cell for place, cell in enumerate(row)]
        yield row
