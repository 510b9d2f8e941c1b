"""Where the columns of a fixed-width report lie.

A column is a stretch of places that the header and the records print in, between gutters that they leave blank.
Spaces within a header such as `Due date`, or within a cell, look like gutters too, so stretches are then joined until
each has both a header and values.
"""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

WORD = re.compile(r"\S+")
_NUMERIC = re.compile(r"[\d\s.,/-]*")
_RUN = re.compile("1+")


@dataclass(frozen=True, slots=True)
class _Stretch:
    start: int
    stop: int
    header: int  # the places in it that the header prints in
    values: int


class ColumnSpans:
    def __init__(self, stretches: Sequence[_Stretch], records: Sequence[str]) -> None:
        self._starts = [stretch.start for stretch in stretches]
        self._stops = [stretch.stop for stretch in stretches]
        placed = [spans for line in records if (spans := self._spans(line))]
        self._usual_edges = [
            [_usual([span[edge] for spans in placed if (span := spans.get(column))]) for edge in (0, 1)]
            for column in range(len(self))
        ]

    def __len__(self) -> int:
        return len(self._starts)

    def cut(self, line: str, *, is_record: bool = True) -> list[str] | None:
        """The cells of a line. None if a word runs across two columns, or if a record's cells have slipped aside."""
        spans = self._spans(line)
        if spans is None or (is_record and sum(self._has_slipped(line, *cell) for cell in spans.items()) > 1):
            return None
        return [line[slice(*spans[column])] if column in spans else "" for column in range(len(self))]

    def _spans(self, line: str) -> dict[int, tuple[int, int]] | None:
        spans: dict[int, tuple[int, int]] = {}
        for word in WORD.finditer(line):
            start, stop = word.span()
            column = bisect_right(self._stops, start)  # the first that does not end before the word
            if column + 1 < len(self) and self._starts[column + 1] < stop:
                return None
            if column == len(self) or (column and stop <= self._starts[column]):  # it lies in a gutter
                goes_on = column - 1 in spans and start == spans[column - 1][1] + 1
                if column == len(self) or goes_on or start - self._stops[column - 1] < self._starts[column] - stop:
                    column -= 1
            spans[column] = (spans[column][0] if column in spans else start, stop)
        return spans

    def _has_slipped(self, line: str, column: int, span: tuple[int, int]) -> bool:
        """Whether a cell lies to one side of its usual place, or has a gap such as lies between cells."""
        edges = zip(span, self._usual_edges[column], strict=True)
        shifts = [edge - usual for edge, usual in edges if usual is not None]
        return (bool(shifts) and (min(shifts) > 0 or max(shifts) < 0)) or "  " in line[slice(*span)]


def _usual(edges: list[int]) -> int | None:
    """The place where most cells of a column start, or end, if there is one."""
    return next((edge for edge, count in Counter(edges).items() if count > max(0.6 * len(edges), 1)), None)


def find_columns(header: str, underline: str, records: Sequence[str]) -> ColumnSpans:
    """Lines that have slipped widen the columns, so these are found a second time without them."""
    rough = _find_columns(header, underline, records)
    aligned = [line for line in records if rough.cut(line)]
    return _find_columns(header, underline, aligned) if 0 < len(aligned) < len(records) else rough


def _find_columns(header: str, underline: str, records: Sequence[str]) -> ColumnSpans:
    head, printed = _places(header) | _places(underline), Counter(map(_places, records))
    stretches = _stretches(head, printed)
    if not underline and (spaces := _spaces_within_headers(header, stretches, records)):
        stretches = _stretches(head | spaces, printed)
    # An underline in pieces shows which words of the header belong together.
    rules = [_is_misaligned_pair, _is_rest_of_cell] if underline else _JOINING_RULES
    for belong_together in rules:
        stretches = _joined(stretches, belong_together)
    return ColumnSpans(stretches, records)


def _stretches(head: int, records: Counter[int]) -> list[_Stretch]:
    values = _value_places(head, records)
    return [
        _Stretch(start, stop, head & _mask(start, stop), values & _mask(start, stop))
        for start, stop in _runs(head | values)
    ]


def _spaces_within_headers(header: str, stretches: list[_Stretch], records: Sequence[str]) -> int:
    """The single spaces in the header that are no gutters.

    One that ends a column of numbers is a gutter. Any other is none if most gutters are wider, or if the next word
    starts with a small letter or a bracket where headers start with capitals.
    """
    filled = sum(bool(stretch.header and stretch.values) for stretch in stretches)
    has_wide_gutters = 2 * sum(_gap(left, right) > 1 for left, right in pairwise(stretches)) >= filled
    has_capitals = header.lstrip()[0].isupper()
    spaces = 0
    for left, right in pairwise(stretches):
        if left.header.bit_length() + 1 != right.start or not right.header >> right.start & 1:
            continue
        if left.values and right.values and all(_NUMERIC.fullmatch(line[left.start : left.stop]) for line in records):
            continue
        goes_on = has_capitals and (header[right.start].islower() or header[right.start] in "([")
        if goes_on or has_wide_gutters:
            spaces |= 1 << left.stop
    return spaces


def _value_places(head: int, records: Counter[int]) -> int:
    """The places that records print in, but for those lines that would close a gutter which most leave open."""
    tally: Counter[int] = Counter()
    for places, count in records.items():
        for start, stop in _runs(places):
            tally.update(dict.fromkeys(range(start, stop), count))
    total = records.total()
    values = sum(1 << place for place, count in tally.items() if 2 * count > total)

    def columns(values: int) -> int:
        masks = [_mask(*run) for run in _runs(head | values)]
        return sum(bool(mask & head and mask & usual) for mask in masks)

    usual = values
    fewest = columns(values)
    for places, _ in records.most_common():
        if places & ~values and columns(values | places) >= fewest:
            values |= places
    return values


def _gap(left: _Stretch, right: _Stretch) -> int:
    return right.start - left.stop


def _are_words_of_a_header(left: _Stretch, right: _Stretch) -> bool:
    return _gap(left, right) == 1 and not left.values and not right.values


def _is_misaligned_pair(left: _Stretch, right: _Stretch) -> bool:
    """A header set to the left, over numbers set to the right."""
    return not left.values and not right.header


def _is_rest_of_cell(left: _Stretch, right: _Stretch) -> bool:
    return _gap(left, right) == 1 and not right.header


def _is_rest_of_long_cell(left: _Stretch, right: _Stretch) -> bool:
    """Values that reach beyond their header. Where the two end together, what follows is more likely the next cell."""
    return _is_rest_of_cell(left, right) and left.header.bit_length() < left.stop


def _is_header_to_the_right(left: _Stretch, right: _Stretch) -> bool:
    return not left.header and not right.values


def _is_rest_of_header(left: _Stretch, right: _Stretch) -> bool:
    return left.header.bit_length() + 1 == right.start and not right.values


def _is_start_of_column(left: _Stretch, right: _Stretch) -> bool:
    return _gap(left, right) == 1 and not (left.header and left.values)


_JOINING_RULES = [
    _are_words_of_a_header,
    _is_misaligned_pair,
    _is_rest_of_long_cell,
    _is_header_to_the_right,
    _is_rest_of_header,
    _is_start_of_column,
    _is_rest_of_cell,
]


def _joined(stretches: Iterable[_Stretch], belong_together: Callable[[_Stretch, _Stretch], bool]) -> list[_Stretch]:
    joined: list[_Stretch] = []
    for right in stretches:
        if joined and belong_together(left := joined[-1], right):
            joined[-1] = _Stretch(left.start, right.stop, left.header | right.header, left.values | right.values)
        else:
            joined.append(right)
    return joined


def _places(line: str) -> int:
    """The places that a line prints in, as the bits of a number."""
    return sum(_mask(*word.span()) for word in WORD.finditer(line))


def _mask(start: int, stop: int) -> int:
    return (1 << stop) - (1 << start)


def _runs(places: int) -> list[tuple[int, int]]:
    return [run.span() for run in _RUN.finditer(f"{places:b}"[::-1])]
