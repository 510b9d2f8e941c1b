"""Choosing the columns that leave the plan a choice: the limits of a length, and the tolerance of a weight."""

from dataclasses import replace

from platemill.files.cells.numbers import TONNES_PER
from platemill.files.cells.ranges import parse_tolerance
from platemill.files.columns.choice import Choice
from platemill.files.columns.sample import MOST
from platemill.files.errors import quoted
from platemill.files.headers.headings import Heading, Rank, words_within
from platemill.files.headers.schema import ORDERS, QUANTITIES, TOLERANCES

_WIDEST_RANGE = 3  # the longest length over the shortest, where only the cells say that a column is a limit


def choose_length_limits(choice: Choice) -> None:
    length = choice.headings.get("length_mm")
    if not length or length.index < 0:
        return

    def like_length(heading: Heading, column: str) -> Heading:
        own = replace(heading, column=column)
        return own if own.unit else replace(own, unit=length.unit, unit_index=length.unit_index)

    def bounding(column: str, named: list[Heading], bare: str) -> list[Heading]:
        others = [like_length(h, column) for h in choice.candidates(bare) if h.is_vague and not h.unit]
        return [like_length(h, column) for h in named] or [h for h in others if _bounds_the_length(choice, h)]

    longest = bounding("max_length_mm", choice.candidates("max_length_mm"), "max_plates")
    if choice.choose("max_length_mm", [h for h in longest if h.is_exact or choice.sample.holds_numbers(h)]):
        named = choice.candidates("min_length_mm") or [h for h in choice.candidates("length_mm") if h.is_minimum]
        choice.choose("min_length_mm", bounding("min_length_mm", named, "min_plates"))


def _bounds_the_length(choice: Choice, limit: Heading) -> bool:
    """A bare `Min` or `Max` does if it follows the length, and its numbers lie on their side of it."""
    length = choice.headings["length_mm"]
    if limit.index - length.index not in (1, 2):
        return False
    rows = zip(choice.sample.sizes_mm(limit), choice.sample.sizes_mm(length), strict=True)
    ratios = [a / b if limit.column == "max_length_mm" else b / a for a, b in rows if a and b]
    return bool(ratios) and all(1 <= ratio <= _WIDEST_RANGE for ratio in ratios)


def choose_tolerances(choice: Choice) -> None:
    """Only a weight has one. A bare `Tolerance` may be that of a size, so it needs a percent sign."""
    sample = choice.sample
    amounts = [heading for column, heading in choice.headings.items() if column in QUANTITIES]
    if choice.context.schema is not ORDERS or not any(
        h.is_weight or any(n and n.unit in TONNES_PER for n in sample.numbers(h)) for h in amounts
    ):
        return
    for column in TOLERANCES:
        found = []
        for heading in choice.candidates(column):
            cells = sample.filled(heading)
            is_percent = heading.unit == "percent" or any("%" in cell or "％" in cell for cell in cells)
            is_readable = not cells or sample.share(heading, parse_tolerance) >= MOST
            senses = {word.sense for word in words_within(heading.text, choice.context.vocabulary)}
            is_of_amount = not heading.is_vague or not senses.isdisjoint(["weight", "quantity"])
            if is_percent or heading.rank == Rank.MAPPED:
                found.append(heading)
            elif is_readable and is_of_amount:
                found.append(heading)
                choice.assumptions.append(f"{quoted(heading.text)} is taken to be in percent")
            elif is_readable and cells:
                choice.warn_unread(heading, "if it is the tolerance of the weight in percent, add % to its header")
        choice.choose(column, found)
