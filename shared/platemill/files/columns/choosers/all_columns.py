"""Choosing all of a table's columns."""

from dataclasses import replace

from platemill.files.columns.choice import ColumnChoice, prefer
from platemill.files.columns.choosers.condition_columns import choose_condition, choose_coupon, choose_priority
from platemill.files.columns.choosers.quantity_columns import choose_quantities
from platemill.files.columns.choosers.range_columns import choose_length_limits, choose_tolerances
from platemill.files.columns.choosers.size_columns import choose_sizes
from platemill.files.columns.sample import Sample
from platemill.files.errors import quoted
from platemill.files.formats.grid import Grid, UnreadableCell
from platemill.files.headers.context import TableContext
from platemill.files.headers.header_rows import Header, is_named
from platemill.files.headers.headings import Heading, Rank
from platemill.files.headers.schema import DATES, DIMENSIONS, ORDERS, QUANTITIES
from platemill.rules.validation.spelling import suggestion


def choose_columns(grid: Grid, header: Header, context: TableContext) -> ColumnChoice:
    """Sizes are chosen first, since quantities are recognised by the weight of a plate of that size."""
    choice = ColumnChoice(grid, header, Sample(grid, header, context), context)
    if context.schema is ORDERS:
        for column in DATES:
            dates = choice.suitable(column, choice.sample.holds_dates)
            is_as_good = any(not heading.period and not heading.is_vague for heading in dates)
            choice.choose(column, [heading for heading in dates if not (heading.period and is_as_good)])
        choose_coupon(choice)
        choose_priority(choice)
        _choose_facilities(choice)
    choose_sizes(choice)
    if context.schema is not ORDERS:
        _choose_kind(choice)
    _fill(choice, *DIMENSIONS)
    _choose_grade(choice)
    _choose_flags(choice)
    if context.schema is ORDERS:
        choose_length_limits(choice)
    choose_quantities(choice)
    if context.schema is ORDERS:
        choose_tolerances(choice)
    choose_condition(choice)
    _choose_statuses(choice)
    _choose_id(choice)
    _fill(choice, *(column for column in context.given.fill if column not in DIMENSIONS))
    return choice


def _fill(choice: ColumnChoice, *columns: str) -> None:
    for column in columns:
        if (value := choice.context.given.fill.get(column)) is None:
            continue
        own = next(filter(None, map(choice.headings.get, QUANTITIES if column == "quantity" else [column])), None)
        if own:
            choice.assumptions.append(f"{column} is read from {quoted(own.text)}, and not from --fill")
        else:
            choice.headings[column] = Heading(column=column, text=f"--fill {column}", value=value.strip())


def _choose_kind(choice: ColumnChoice) -> None:
    """A description such as `Slab 250x2000x3000` may give the kind as well as the sizes."""
    context, sample = choice.context, choice.sample

    def holds_kinds(heading: Heading) -> bool:
        is_status = sample.share(heading, lambda cell: context.is_live(cell) is False and not context.kind(cell))
        return sample.share(heading, context.kind) >= 0.5 and not is_status

    named = [h for h in choice.candidates("kind") if h.rank <= Rank.USUAL or holds_kinds(h)]
    others = [replace(h, evidence="its cells are kinds of stock") for h in choice.unused("kind") if holds_kinds(h)]
    joint = [Heading(column="kind", index=h.index, text=h.text) for h in choice.headings.values() if h.size_order]
    others += [heading for heading in joint if sample.share(heading, context.kind) == 1]
    choice.choose("kind", prefer(named, holds_kinds) or others[:1])


def _choose_grade(choice: ColumnChoice) -> None:
    context, sample = choice.context, choice.sample

    def holds_grades(heading: Heading) -> bool:
        return sample.share(heading, context.grades.resolve) >= 0.5

    candidates = choice.candidates("grade")
    if all(heading.rank > Rank.USUAL for heading in candidates):  # such as `Material`, which may be a part's number
        candidates = prefer(candidates, holds_grades)
    joint = next((heading for heading in choice.headings.values() if heading.size_order), None)
    if joint and not any(not heading.is_vague or holds_grades(heading) for heading in candidates):
        described = replace(joint, column="grade", evidence="its cells name the plant's grades")
        candidates = [described] if holds_grades(described) else candidates
    if choice.choose("grade", candidates) or "grade" in context.given.fill:
        return
    if any(map(context.grade_within, sample.headings_of_groups)):
        choice.headings["grade"] = Heading(column="grade", text="grade")
        choice.assumptions.append("each row's grade is that in the heading of its group")


def _choose_id(choice: ColumnChoice) -> None:
    schema, sample = choice.context.schema, choice.sample

    def is_unique(heading: Heading) -> bool:
        return len(set(sample.cells(heading))) == len(sample.rows)

    def best(column: str) -> list[Heading]:
        candidates = choice.candidates(column)
        if schema is not ORDERS and all(heading.is_vague for heading in candidates):
            candidates = prefer(candidates, is_unique)  # such as a batch, beside an item's number that repeats
        return [heading for heading in candidates if heading.rank == min(other.rank for other in candidates)]

    named = choice.choose(schema.id_column, best(schema.id_column))
    lines = best("line") if schema is ORDERS else []
    if lines and named:
        choice.headings["line"] = lines[0]  # any will do to tell an order's rows apart
    elif lines and is_unique(lines[0]):
        choice.headings["order_id"] = replace(lines[0], column="order_id")


def _holds_answers(choice: ColumnChoice, heading: Heading) -> bool:
    answer = choice.context.vocabulary.answer
    return all(answer(cell) is not None or isinstance(cell, UnreadableCell) for cell in choice.sample.filled(heading))


def _choose_facilities(choice: ColumnChoice) -> None:
    """A column may list facilities, name a treatment, or say yes or no for one facility."""
    context = choice.context
    ids = [facility.id for facility in context.plant.facilities]
    for facility, text in context.given.facility_columns.items():
        named = [heading for heading in choice.unused("facility") if is_named(heading.text, [text])]
        if facility not in ids:
            choice.refuse(f"the mapping names the facility {quoted(facility)}; {suggestion(facility, ids)}")
        elif not named:
            choice.refuse(f"has no column {quoted(text)}, which the mapping names for {facility}; add it")
        else:
            choice.add(replace(named[0], facility=facility, rank=Rank.MAPPED))
    choice.choose("facilities", choice.candidates("facilities"))
    for heading in choice.candidates("treatment"):
        choice.add(heading)
    unknown = choice.unknown("facility")
    for heading in choice.unused("facility"):
        work = context.work_within(heading.text)
        is_whole = len(heading.text) > 1 and context.facility(heading.text)
        # Any text is a yes only under a header that can mean nothing else: a `Norm` may be a standard.
        is_text = is_whole and heading in unknown and not choice.sample.holds_numbers(heading)
        if is_text or ((is_whole or work) and _holds_answers(choice, heading)):
            choice.add(replace(heading, facility=context.facility(heading.text) or context.facility_for(work)))


def _choose_flags(choice: ColumnChoice) -> None:
    """A column such as `Cancelled` or `Active` may hold yes and no. With numbers, it is a quantity."""
    context, sample = choice.context, choice.sample
    for heading in choice.candidates("hold"):
        choice.add(heading)
    amounts = {h.index for column in context.schema.columns for h in choice.candidates(column)}
    for heading in choice.unused():
        is_live = context.status_within(heading.text)
        cells = sample.filled(heading)
        is_amount = heading.index in amounts and bool(cells) and sample.holds_numbers(heading)
        if is_live is None or is_amount or (is_live and not cells) or not _holds_answers(choice, heading):
            continue
        if cells or heading.index not in amounts:
            choice.add(replace(heading, column="live" if is_live else "hold"))


def _choose_statuses(choice: ColumnChoice) -> None:
    def holds_statuses(heading: Heading) -> bool:
        return choice.sample.share(heading, lambda cell: choice.context.is_live(cell) is not None) > 0

    for heading in choice.suitable("status", holds_statuses):
        choice.add(heading)
