"""Choosing the columns of the condition, the coupon and the priority. Exports use all three words in other senses."""

from dataclasses import replace

from platemill.files.columns.choice import ColumnChoice, prefer
from platemill.files.headers.headings import Heading, Rank

_USUAL_COUPON_MM = (20, 3_000)  # less is a count of tests, and more is a sample's number
_SCALE = "give each value's multiplier under priorities in a --mapping file"


def choose_condition(choice: ColumnChoice) -> None:
    context, sample = choice.context, choice.sample

    def is_other(cell: str) -> bool:
        is_known = context.vocabulary.means(cell, "not_conditions") or context.is_live(cell) is not None
        return is_known and not context.is_condition(cell)

    def suits(heading: Heading) -> bool:
        if heading.rank == Rank.MAPPED:
            return True
        if choice.is_clean(heading):
            return sample.share(heading, is_other) < 0.5
        if sample.share(heading, lambda cell: is_other(cell) and context.is_live(cell) is False):
            return False
        return (
            sample.share(heading, context.is_condition) >= 0.5
            if heading.is_vague
            else sample.share(heading, is_other) < 0.5
        )

    suitable = [heading for heading in choice.candidates("condition") if suits(heading)]
    if choice.choose("condition", prefer(suitable, choice.is_clean)):
        return
    for heading in choice.unused():
        is_named = any(each.index == heading.index for each in choice.candidates("condition"))
        is_open = is_named and sample.filled(heading) and sample.share(heading, is_other) < 0.5
        if is_named and sample.share(heading, lambda cell: context.is_live(cell) is not None) == 1:
            choice.add(replace(heading, column="status", evidence="its cells are statuses"))
        elif is_open or sample.share(heading, lambda cell: cell.casefold() in context.conditions) >= 0.5:
            choice.warn_unread(heading, "if it is the delivery condition, name it as condition with --mapping")


def choose_coupon(choice: ColumnChoice) -> None:
    sample, (low, high) = choice.sample, _USUAL_COUPON_MM
    found = []
    for heading in choice.candidates("coupon_mm"):
        sizes = [size for size in sample.sizes_mm(heading) if size]
        is_asked = any(choice.context.vocabulary.answer(cell) is not False for cell in sample.filled(heading))
        is_usual = bool(sizes) and all(low <= size <= high for size in sizes)
        is_usual = is_usual and not (heading.is_vague and not heading.unit and any(size % 10 for size in sizes))
        if heading.rank <= Rank.OWN_NAME or is_usual or not (is_asked or heading.is_vague):
            found.append(heading)
        elif is_asked:
            fix = "no steel is set aside for a test coupon until a column coupon_mm gives its length"
            choice.warn_unread(heading, fix)
    choice.choose("coupon_mm", found)


def choose_priority(choice: ColumnChoice) -> None:
    """A priority multiplies an order's value. In an export it is more often a rank, in which 1 comes first."""
    sample, has_scale = choice.sample, bool(choice.context.given.priorities)
    found = []
    for heading in choice.candidates("priority"):
        cells = set(sample.filled(heading))
        are_whole = all(cell.isdigit() for cell in cells)
        if heading.rank == Rank.MAPPED or has_scale:
            found.append(heading)
        elif choice.is_clean(heading) and sample.holds_numbers(heading):
            found.append(heading)
            if are_whole and "1" in cells and len(cells) > 1 and all(sample.cells(heading)):
                choice.warn(heading, f"multiplies an order's value, so 1 is the lowest here; if it is a rank, {_SCALE}")
        elif len(set(sample.cells(heading))) > 1:
            choice.warn_unread(heading, f"if it is a rank, {_SCALE}; if it is a multiplier, name it as priority there")
    choice.choose("priority", found)
