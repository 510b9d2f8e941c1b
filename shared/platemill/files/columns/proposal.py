"""A guess, from their contents, at the columns that no header names. It is shown to the user, and never planned on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from statistics import median_low

from platemill.files.cells.numbers import USUAL_MM
from platemill.files.columns.choice import ColumnChoice
from platemill.files.columns.sample import MOST, times
from platemill.files.headers.headings import Heading
from platemill.files.headers.schema import ORDERS, QUANTITIES

_MAX_COUNT = 200  # of a usual row
_MAX_TRIED = 8  # columns for each of ours
_MAX_PRODUCTS = 100


def propose(choice: ColumnChoice) -> list[Heading]:
    """The guessed columns, each with the reason for the guess in its `evidence`."""
    trial = replace(choice, headings=dict(choice.headings))
    proposed = []
    for heading in _guesses(trial):
        if heading.column not in trial.headings and heading.index not in trial.used:
            trial.headings[heading.column] = heading
            proposed.append(heading)
    return proposed


def propose_id(choice: ColumnChoice) -> Iterator[Heading]:
    """Unknown columns whose cells all differ, and are like ids: one word with a digit, and no mere row number."""
    sample = choice.sample
    for heading in choice.unknown(choice.context.schema.id_column):
        cells = sample.cells(heading)
        is_like_ids = sample.share(heading, _is_like_an_id) == 1 and not sample.holds_dates(heading)
        if is_like_ids and len(set(cells)) == len(cells):
            yield replace(heading, evidence="its cells all differ")


def _is_like_an_id(cell: str) -> bool:
    is_number = cell.replace(".", "").replace(",", "").isdigit()
    return " " not in cell and any(map(str.isdigit, cell)) and (not is_number or (cell.isdigit() and len(cell) > 5))


def _guesses(choice: ColumnChoice) -> Iterator[Heading]:
    """Each guess that is taken narrows the later ones."""
    context, sample = choice.context, choice.sample
    for heading in choice.unused("grade"):
        if sample.share(heading, context.grades.resolve) >= 0.5:
            yield replace(heading, evidence="its cells are the plant's grades")
    if context.schema is ORDERS:
        dates = [heading for heading in choice.unknown("due_date") if sample.holds_dates(heading)]
        for heading in sorted(dates, key=sample.latest_date, reverse=True):
            yield replace(heading, evidence="it holds the latest dates" if dates[1:] else "it holds dates")
    yield from _by_weight(choice)
    for column in ("width_mm", "length_mm"):
        for heading in _in_range(choice, column):
            yield replace(heading, evidence=f"its numbers are usual for a {column.removesuffix('_mm')}")
    small = _in_range(choice, "thickness_mm")
    for heading in sorted(small, key=sample.usual_mm, reverse=True):
        yield replace(heading, evidence="its numbers are usual for a thickness")
    if choice.headings.keys().isdisjoint(QUANTITIES):
        for heading in _counts(choice):
            yield replace(heading, evidence="it holds small whole numbers")
    yield from propose_id(choice)
    for heading in choice.unknown("status"):
        if sample.share(heading, lambda cell: context.is_live(cell) is not None) >= MOST:
            yield replace(heading, evidence="its cells are statuses")


def _in_range(choice: ColumnChoice, column: str) -> list[Heading]:
    """The unknown columns that could be this size, from the smallest."""
    if column in choice.headings:
        return [choice.headings[column]]
    low, high = USUAL_MM[column]
    sample = choice.sample
    found = [
        heading
        for heading in choice.unknown(column)
        if sum(low <= (size or 0) <= high for size in sample.sizes_mm(heading)) >= 0.9 * max(1, len(sample.rows))
        and not choice.sample.is_running_number(heading)
    ]
    return sorted(found, key=sample.usual_mm)[:_MAX_TRIED]


def _counts(choice: ColumnChoice) -> list[Heading]:
    if count := choice.headings.get("quantity"):
        return [count]
    found = [(heading, choice.sample.counts(heading)) for heading in choice.unknown("quantity")]
    return [
        heading
        for heading, counts in found
        if counts
        and None not in counts
        and 0 < median_low(filter(None, counts) if any(counts) else [0]) <= _MAX_COUNT
        and not choice.sample.is_running_number(heading)
    ][:_MAX_TRIED]


def _by_weight(choice: ColumnChoice) -> Iterator[Heading]:
    """The sizes and the count whose product some other column is. The product cannot tell a thickness from a count."""
    sample = choice.sample
    weights = [choice.headings["weight"]] if "weight" in choice.headings else choice.unknown("weight")
    weights = [heading for heading in weights if sample.filled(heading) and sample.holds_numbers(heading)][:_MAX_TRIED]
    thicknesses = sorted(_in_range(choice, "thickness_mm"), key=sample.usual_mm, reverse=True)
    options = product(_in_range(choice, "width_mm"), _in_range(choice, "length_mm"), thicknesses, _counts(choice))
    for factors in islice((each for each in options if len({h.index for h in each}) == len(each)), _MAX_PRODUCTS):
        expected_t = times(sample.plates_t({h.column: h for h in factors}), sample.counts(factors[-1]))
        for weight in (heading for heading in weights if all(heading.index != h.index for h in factors)):
            if sample.as_weight_of(weight, expected_t):
                yield from (replace(h, evidence="size × count × density is the weight") for h in (*factors, weight))
                return
