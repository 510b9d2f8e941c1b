"""Warnings of columns that are not read, and may bear on the plan."""

from collections.abc import Iterator
from difflib import get_close_matches

from platemill.files.columns.choice import ColumnChoice
from platemill.files.headers.headings import Heading, senses_within
from platemill.files.headers.schema import DATES, DIMENSIONS, OPEN, QUANTITIES, STOCK
from platemill.files.words.vocabulary import word_key

_MAX_TRIED = 60
_OPTIONAL = (
    *("facilities", "earliest_date", "min_plates", "max_plates", "quantity", "status", "order_id", "item_id"),
    *("max_length_mm", "condition", "coupon_mm", "priority"),
)
_STAGES = ("open", "delivered", "produced", "reserved", "blocked")
_AMOUNT_WORDS = {"quantity", "pieces", "weight", "pcs", "kg", "t"}


def warn_of_unread(choice: ColumnChoice) -> None:
    warned = {warning.column for warning in choice.warnings}
    for heading in choice.unused()[:_MAX_TRIED]:
        if heading.text not in warned and (message := next(_concerns(choice, heading), None)):
            choice.warn_unread(heading, message)


def _concerns(choice: ColumnChoice, heading: Heading) -> Iterator[str]:
    context, sample, read = choice.context, choice.sample, choice.headings
    absent = {word_key(c): c for c in _OPTIONAL if c in context.schema.columns and c not in read}
    is_unknown = heading in choice.unknown()
    if is_unknown and (close := get_close_matches(word_key(heading.text), absent, n=1, cutoff=0.8)):
        yield f"if it is {absent[close[0]]}, rename it or name it with --mapping"
    senses = senses_within(heading.text, context.vocabulary)
    answers = {context.vocabulary.answer(cell) for cell in sample.filled(heading)}
    if not answers - {False}:
        return
    stages = {stage for stage in _STAGES if stage in senses and f"{stage}_quantity" not in read}
    is_named = any(each.index == heading.index for stage in stages for each in choice.candidates(f"{stage}_quantity"))
    may_be_amount = is_named or not senses.isdisjoint(_AMOUNT_WORDS) or not is_unrelated(senses)
    is_amount = sample.holds_numbers(heading) and may_be_amount and senses.isdisjoint(["date", *DATES])
    is_settled = any(column in context.given.columns for column in QUANTITIES) or any(c in read for c in OPEN)
    if stages and is_amount and not is_settled:
        yield "if it changes the number of plates, name the open_quantity or the delivered_quantity with --mapping"
    if not sample.holds_numbers(heading) and context.status_within(heading.text) is False:
        yield "if it marks the rows to leave out, name it as hold with --mapping"
    is_event = not stages.isdisjoint(_STAGES[1:]) and sample.holds_dates(heading) and "" in sample.cells(heading)
    if is_event and not is_settled:
        yield "if a date in it marks the rows to leave out, name it as hold with --mapping"
    if is_unknown and _holds_other_statuses(choice, heading):
        yield "if it is a status, name it so with --mapping"
    if context.schema is not STOCK:
        if is_unknown and context.work_within(heading.text):
            yield "if it asks for a facility, name it under facility_columns in a --mapping file"
        if "treatment" in senses and None not in answers:
            yield "if its yes needs a facility, name it under facility_columns in a --mapping file"
    if is_unknown and not is_unrelated(senses) and None not in answers and not sample.holds_numbers(heading):
        yield "if its yes or no bears on the plan, name it as hold, or under facility_columns, with --mapping"


def is_unrelated(senses: set[str]) -> bool:
    """Whether the known words of its header show that the column has no bearing on the plan."""
    return senses.isdisjoint(["quantity", "pieces", "stock_quantity"]) and not senses.isdisjoint(
        ["unrelated", "price", "priority", "tolerance", *DIMENSIONS]
    )


def _holds_other_statuses(choice: ColumnChoice, heading: Heading) -> bool:
    """Most cells say that their row is live, so the others may say that theirs is not."""
    return 0.5 <= choice.sample.share(heading, choice.context.is_live) < 1 and not choice.sample.share(
        heading,
        lambda cell: choice.context.is_live(cell) is False,  # such a cell is warned of in its own row
    )
