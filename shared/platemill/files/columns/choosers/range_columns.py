"""Choosing the columns of ranges: the limits of a length, and the tolerance of a weight."""

from dataclasses import replace

from platemill.files.cells.numbers import TONNES_PER
from platemill.files.cells.ranges import parse_tolerance
from platemill.files.columns.choice import ColumnChoice
from platemill.files.columns.sample import MOST
from platemill.files.errors import quoted
from platemill.files.headers.headings import Heading, Rank, senses_within
from platemill.files.headers.schema import QUANTITIES, TOLERANCES
from platemill.files.words.vocabulary import fold

_WIDEST_RANGE = 3  # the longest length over the shortest, where only the cells say that a column is a limit


def choose_length_limits(choice: ColumnChoice) -> None:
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
    for heading in [heading for heading in longest if _is_of_the_whole_book(choice, heading)]:
        longest.remove(heading)
        choice.warn_unread(heading, "if each plate may be this long, name it as max_length_mm with --mapping")
    if choice.choose("max_length_mm", [h for h in longest if h.rank <= Rank.OWN_NAME or _holds_sizes(choice, h)]):
        named = choice.candidates("min_length_mm") or [h for h in choice.candidates("length_mm") if h.is_minimum]
        choice.choose("min_length_mm", bounding("min_length_mm", named, "min_plates"))


def _holds_sizes(choice: ColumnChoice, heading: Heading) -> bool:
    return any(choice.sample.sizes_mm(heading)) or choice.sample.holds_numbers(heading)


def _bounds_the_length(choice: ColumnChoice, limit: Heading) -> bool:
    """A bare `Min` or `Max` bounds the length if it follows that column, with numbers below or above the lengths."""
    length = choice.headings["length_mm"]
    if limit.index - length.index not in (1, 2):
        return False
    rows = zip(choice.sample.sizes_mm(limit), choice.sample.sizes_mm(length), strict=True)
    ratios = [a / b if limit.column == "max_length_mm" else b / a for a, b in rows if a and b]
    return bool(ratios) and all(1 <= ratio <= _WIDEST_RANGE for ratio in ratios)


def _is_of_the_whole_book(choice: ColumnChoice, longest: Heading) -> bool:
    """One value for all lengths, far from their column, is more likely what a wagon or a crane can take."""
    length, sample = choice.headings["length_mm"], choice.sample
    is_apart = abs(longest.index - length.index) > 2 and not length.is_minimum
    is_named = longest.is_exact or longest.rank == Rank.MAPPED
    cells = set(sample.cells(longest))
    is_constant = len(cells) == 1 and any(sample.sizes_mm(longest)) and len(set(sample.cells(length))) > 1
    return is_apart and is_constant and not is_named


def choose_tolerances(choice: ColumnChoice) -> None:
    """Choose the columns of a weight's tolerance. A count has no tolerance."""
    sample, count = choice.sample, choice.headings.get("quantity")
    amounts = [heading for column, heading in choice.headings.items() if column in QUANTITIES]
    has_weights = any(h.is_weight or any(n and n.unit in TONNES_PER for n in sample.numbers(h)) for h in amounts)
    for column in TOLERANCES:
        candidates = choice.candidates(column)
        if has_weights:
            choice.choose(column, [heading for heading in candidates if _is_of_the_weight(choice, heading)])
        elif count and not count.unit and count.unit_index is None:
            for heading in candidates:
                if _is_percent(choice, heading) and sample.filled(heading):
                    fix = f"{quoted(count.text)} was read as plates; if it is a weight, give --quantity-unit"
                    choice.warn_unread(heading, fix)


def _is_percent(choice: ColumnChoice, heading: Heading) -> bool:
    return heading.unit == "percent" or any("%" in fold(cell) for cell in choice.sample.filled(heading))


def _is_of_the_weight(choice: ColumnChoice, heading: Heading) -> bool:
    """A bare `Tolerance` may be that of a size, so it needs a percent sign, and must not follow the thickness."""
    sample = choice.sample
    if heading.rank == Rank.MAPPED:
        return True
    senses = senses_within(heading.text, choice.context.vocabulary)
    is_named = not heading.is_vague or not senses.isdisjoint(["weight", "quantity"])
    is_percent = _is_percent(choice, heading)
    is_readable = not sample.filled(heading) or sample.share(heading, parse_tolerance) >= MOST
    thickness = choice.headings.get("thickness_mm")
    follows_thickness = thickness is not None and not thickness.size_order and 0 < heading.index - thickness.index <= 2
    if is_readable and (is_named or (is_percent and not follows_thickness)):
        if not is_percent:
            choice.assumptions.append(f"{quoted(heading.text)} is taken to be in percent")
        return True
    if sample.filled(heading) and (is_readable or is_percent):
        fix = f"if it is the percent by which the weight may differ, name it as {heading.column} with --mapping"
        choice.warn_unread(heading, fix)
    return False
