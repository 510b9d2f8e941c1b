"""Choosing the columns of thickness, width and length."""

import math
from dataclasses import replace
from statistics import median_low

from platemill.files.cells.numbers import MM_PER, USUAL_MM, unit_of
from platemill.files.cells.sizes import split_sizes
from platemill.files.columns.choice import ColumnChoice
from platemill.files.columns.sample import MOST, times
from platemill.files.headers.headings import Heading, Rank, unit_within
from platemill.files.headers.schema import DIMENSIONS, WEIGHTS

PROVED_BY_WEIGHT = "the weights agree with it"

_MAX_TRIED = 60  # columns, each of which is tried against each weight


def choose_sizes(choice: ColumnChoice) -> None:
    sample = choice.sample
    for column in reversed(DIMENSIONS):
        candidates = choice.suitable(column, lambda heading: any(sample.sizes_mm(heading)))
        if column == "thickness_mm":
            candidates = _without_tonnes(choice, candidates)
        choice.choose(column, candidates)
    if _missing(choice):
        _choose_joint_sizes(choice)
    if len(missing := _missing(choice)) == 1:
        choice.choose(missing[0], _proved(choice, choice.unknown(missing[0])))
    _choose_unit_column(choice)


def _missing(choice: ColumnChoice) -> list[str]:
    return [c for c in DIMENSIONS if c not in choice.headings and c not in choice.context.given.fill]


def _without_tonnes(choice: ColumnChoice, candidates: list[Heading]) -> list[Heading]:
    """The candidates without those that hold weights, since the header `t` may mean thickness or tonnes."""
    tonnes = {heading.index for column in WEIGHTS for heading in choice.candidates(column)}
    either = [heading for heading in candidates if heading.index in tonnes]
    if not either:
        return candidates
    if others := [heading for heading in candidates if heading not in either and heading.rank < Rank.LAST_RESORT]:
        return others
    if proved := _proved(choice, [*candidates, *choice.unknown("thickness_mm")]):
        return [replace(heading, evidence="") if heading.index in tonnes else heading for heading in proved]
    if _joint_candidates(choice):
        return []
    return [heading for heading in either if not _has_odd_decimals(choice, heading)]


def _has_odd_decimals(choice: ColumnChoice, heading: Heading) -> bool:
    """Gauges are twentieths of a millimetre or thirty-seconds of an inch. Weights are not."""

    def is_gauge(mm: float) -> bool:
        return abs(math.remainder(mm, 0.05)) < 1e-6 or abs(math.remainder(mm, 25.4 / 32)) < 0.008

    sizes = {size for size in choice.sample.sizes_mm(heading) if size and size >= USUAL_MM["thickness_mm"][0]}
    return len(sizes) > 2 and sum(not is_gauge(size) for size in sizes) >= MOST * len(sizes)


def _proved(choice: ColumnChoice, candidates: list[Heading]) -> list[Heading]:
    """Those candidates for the one missing size with which some column of weights agrees."""
    sample, vocabulary = choice.sample, choice.context.vocabulary
    weights = [heading for column in WEIGHTS for heading in choice.candidates(column)]
    counted = [heading for column in ("quantity", "open_quantity") for heading in choice.candidates(column)]
    counts = [sample.counts(heading) for heading in counted] or [[1.0] * len(sample.rows)]
    proved = []
    for candidate in candidates[:_MAX_TRIED] if weights else ():
        unit = unit_within(candidate.text, vocabulary)
        heading = replace(candidate, unit=unit if unit in MM_PER else candidate.unit, evidence=PROVED_BY_WEIGHT)
        sizes = [size for size in sample.sizes_mm(heading) if size]
        low, high = USUAL_MM[heading.column]
        plates_t = sample.plates_t(choice.headings | {heading.column: heading})
        others = [weight for weight in weights if weight.index != heading.index]
        is_usual = len(sizes) > 1 and low <= median_low(sizes) <= high
        if is_usual and any(sample.as_weight_of(w, times(plates_t, count)) for w in others for count in counts):
            proved.append(heading)
    return proved


def _joint_candidates(choice: ColumnChoice) -> list[Heading]:
    """The columns whose cells hold several sizes. Cells with three sizes count under any header."""
    vocabulary, sample = choice.context.vocabulary, choice.sample
    named = choice.candidates("size")
    named = [h for h in named if h.rank == Rank.MAPPED or sample.share(h, lambda c: split_sizes(c, vocabulary)) >= 0.5]
    others = [
        replace(heading, evidence="its cells hold sizes")
        for heading in choice.unused("size")
        if sample.share(heading, lambda cell: len(split_sizes(cell, vocabulary)) >= len(_missing(choice)) > 1) >= MOST
    ]
    return named or others or ([] if sample.rows else choice.candidates("size"))


def _choose_joint_sizes(choice: ColumnChoice) -> None:
    missing = _missing(choice)
    joint = choice.choose("size", _joint_candidates(choice))
    if not joint:
        return
    del choice.headings["size"]
    order = joint.size_order or _size_order(choice, joint, missing)
    for column in (column for column in missing if column in order):
        choice.headings[column] = replace(joint, column=column, size_order=order)


def _size_order(choice: ColumnChoice, joint: Heading, missing: list[str]) -> tuple[str, ...]:
    """The smallest size is the thickness. The width comes before the length, unless the cells show otherwise."""
    sample, vocabulary = choice.sample, choice.context.vocabulary
    count = median_low([len(sizes) for cell in sample.filled(joint) if (sizes := split_sizes(cell, vocabulary))] or [3])
    columns: tuple[str, ...]
    if count == len(DIMENSIONS):
        columns = DIMENSIONS
    elif len(missing) == count:
        columns = tuple(missing)
    else:
        columns = DIMENSIONS[:count] if "thickness_mm" in missing else DIMENSIONS[1:]
    sizes_mm = [sample.sizes_mm(replace(joint, column=column, size_order=columns)) for column in columns]
    rows = [[size or 0 for size in row] for row in zip(*sizes_mm, strict=True) if all(row)]
    places = list(range(count))
    order: dict[int, str] = {}
    if rows and "thickness_mm" in columns:
        thinnest = median_low(row.index(min(row)) for row in rows)
        order[places.pop(thinnest)] = "thickness_mm"
    rest = [column for column in columns if column not in order.values()]
    if len(rest) == 2 and rows and sum(row[places[0]] > row[places[1]] for row in rows) >= MOST * len(rows):
        rest.reverse()
        if max(row[places[0]] for row in rows) <= USUAL_MM["width_mm"][1]:
            choice.warn(joint, "was read with the length before the width; if not, add T x W x L to its header")
    order |= dict(zip(places, rest, strict=True))
    return tuple(order[place] for place in range(count))


def _choose_unit_column(choice: ColumnChoice) -> None:
    """A column of units such as mm and in gives the unit of the sizes before it, or else of all three."""
    vocabulary = choice.context.vocabulary
    sizes = {column: heading for column, heading in choice.headings.items() if column in DIMENSIONS}
    columns = choice.candidates("size_unit") or [
        heading
        for heading in choice.unused("size_unit")
        if choice.sample.share(heading, lambda cell: unit_of(cell, vocabulary) in MM_PER) >= MOST
        and (_is_named_unit(choice, heading) or choice.sample.share(heading, lambda cell: len(cell) > 1) >= MOST)
    ]
    if not columns:
        return
    for column, heading in sizes.items():
        after = [unit for unit in columns if unit.index > heading.index]
        unit = after[0] if after and len(columns) > 1 else columns[0]
        # Metres or feet beside the length are not the unit of a thickness.
        is_coarse = choice.sample.share(unit, lambda cell: unit_of(cell, vocabulary) in ("m", "ft")) >= MOST
        if heading.unit is None and not (is_coarse and unit.index != heading.index + 1):
            choice.headings[column] = replace(heading, unit_index=unit.index)
            choice.unit_columns[unit.index] = "size_unit"


def _is_named_unit(choice: ColumnChoice, heading: Heading) -> bool:
    return any(unit.index == heading.index for unit in choice.candidates("unit"))
