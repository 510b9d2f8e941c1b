"""Several sizes in one cell, as in `20x2000x6000`, `PL20*2000` or `Plate S355J2 1/2" x 96" x 240"`."""

import re
from collections.abc import Sequence

from platemill.files.cells.numbers import MM_PER, named_size, split_unit
from platemill.files.cells.ranges import RANGE_SIGN
from platemill.files.words.vocabulary import Vocabulary, fold

_MAX_CHARACTERS = 200
_NUMBER = r"""[0-9]+(?:[.,][0-9]+)*(?:' ?-? ?[0-9]{1,2}(?![0-9]))?(?:(?:[ -][0-9]{1,2})?/[0-9]{1,2})?"""
_LETTERS = r"[^\W0-9_xх]"  # the second is Cyrillic
_UNIT = rf""" ?["']| ?(?:mm|мм|cm|in|ft)(?!{_LETTERS})|{_LETTERS}{{1,3}}"""
_SIZE = rf"(?:{_LETTERS}{{1,5}}=?)?{_NUMBER}(?:~{_NUMBER})?(?:{_UNIT})?"
_SIZES = re.compile(rf"(?<![0-9.,/])({_SIZE}) ?[xх×*✕] ?({_SIZE})(?: ?[xх×*✕] ?({_SIZE}))?(?![0-9]| ?[xх×*✕] ?[0-9])")
_LONG = r"[0-9]{1,2}[.,]?[0-9]{3}(?![0-9])"  # after a dash, a shorter number may be a count
_RANGE = re.compile(rf"\(?({_LONG}) ?(?:mm|мм)? ?(?:{RANGE_SIGN}| (?P<word>{_LETTERS}+) ) ?({_LONG})\)?")
_SLASHED = re.compile(r"(?<![0-9/])([0-9]{1,3}) ?/ ?([0-9]{3,4}) ?/ ?(?=[0-9]{4,5}(?![0-9/]))")
_BEFORE_THE_NUMBER = re.compile("^[^0-9]+")
# In `S355J2 1/2"`, the 2 is the grade's, and does not make two and a half.
_GRADE_BEFORE_A_FRACTION = re.compile(r"(?<!\S)((?!pl)[a-z][a-wyz0-9-]*[0-9]) (?=[0-9]{1,2}/)")


def split_sizes(cell: str, vocabulary: Vocabulary) -> list[tuple[str, str | None]]:
    """The text of each size in the cell, with its column if a letter names that. Empty if it holds no sizes."""
    text = " ".join(fold(cell[:_MAX_CHARACTERS].replace("″", '"').replace("”", '"')).split())
    text = _SLASHED.sub(r"\1x\2x", _RANGE.sub(lambda found: _plain_range(found, vocabulary), text))
    # A standard may look like two sizes, as `API 5L X65` does.
    every = list(_SIZES.finditer(_GRADE_BEFORE_A_FRACTION.sub(r"\1; ", text)))
    found = max(every, key=lambda each: (bool(each[3]), not re.search(" [xх][0-9]{2}$", each[0])), default=None)
    if not found:
        return []
    sizes = [named_size(part, vocabulary) for part in found.groups() if part]
    sizes = [(_BEFORE_THE_NUMBER.sub("", size), column) for size, column in sizes]
    units = [split_unit(size, vocabulary)[1] for size, _ in sizes]
    if units[-1] in MM_PER and units[-1] not in ("m", "ft") and not any(units[:-1]):  # one unit for all
        sizes[:-1] = [(f"{size} {units[-1]}", column) for size, column in sizes[:-1]]
    return sizes


def _plain_range(found: re.Match[str], vocabulary: Vocabulary) -> str:
    """Spelt with a tilde, if it is a range at all."""
    low, word, high = found.groups()
    rises = int(re.sub("[.,]", "", low)) <= int(re.sub("[.,]", "", high))
    return f"{low}~{high}" if rises and (not word or vocabulary.means(word, "range_marks")) else found[0]


def size_in(sizes: Sequence[tuple[str, str | None]], order: Sequence[str], column: str) -> str | None:
    """One column's size. Those that no letter names come in the given order."""
    if len(sizes) != len(order):
        return None
    named = {name: size for size, name in sizes if name}
    unnamed = zip((name for name in order if name not in named), (s for s, name in sizes if not name), strict=False)
    return (named | dict(unnamed)).get(column)
