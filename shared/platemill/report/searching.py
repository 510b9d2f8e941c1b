"""Finding orders and stock by the words and sizes that a page shows, however they are typed."""

import re

_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_TIMES = re.compile(r"(?<=\d)\s*[x×*х]\s*(?=\d)")  # the last is Cyrillic
_UNIT = re.compile(r"(?<=\d)\s*mm\b")
_RANGE = re.compile(r"(?<=\d)(?: to |–)(?=\d)")
_SIZE = re.compile(r"[\d.]+x\d")


def size_key(thickness_mm: float, width_mm: int, length_mm: int, longest_mm: int = 0) -> str:
    """A size as `Search` finds it."""
    return f"{thickness_mm:g}x{width_mm}x{length_mm}" + (f"–{longest_mm}" if longest_mm > length_mm else "")


class Search:
    """What a user has typed. A text matches if it has all the words, in any letter case."""

    def __init__(self, typed: str) -> None:
        folded = typed.casefold()
        plain = _DECIMAL_COMMA.sub(".", _THOUSANDS.sub("", folded))
        plain = _RANGE.sub("–", _TIMES.sub("x", _UNIT.sub("", plain)))
        # An id or a user's own cell may have a comma or a size in it, so the words count as they were typed, too.
        as_typed = [folded.strip()] if _TIMES.search(folded) else folded.split()
        self._readings = [list(map(_pattern, words)) for words in {tuple(as_typed), tuple(plain.split())}]

    def matches(self, text: str) -> bool:
        folded = text.casefold()
        return any(all(word.search(folded) for word in words) for words in self._readings)


def _pattern(word: str) -> re.Pattern[str]:
    """A size begins where a number does, so that 20x2438 does not find 120x2438."""
    return re.compile((r"(?<![\d.])" if _SIZE.match(word) else "") + re.escape(word))
