"""Doubts of the quantity, from the cells' arithmetic.

total = count × sets;  open = ordered − delivered;  closing = opening + in − out;  weight = size × count.
"""

import math
from dataclasses import replace
from itertools import combinations, permutations, product
from operator import mul

from platemill.files.columns.sample import MOST, times
from platemill.files.columns.unread import is_unrelated
from platemill.files.doubts.evidence import Evidence
from platemill.files.errors import counted, quoted
from platemill.files.headers.headings import Heading, as_weight
from platemill.files.headers.schema import DEDUCTIONS, DIMENSIONS, OPEN, QUANTITIES, STOCK

_COUNT_WORDS = {"quantity", "pieces", "stock_quantity", "pcs"}
_AMOUNT_WORDS = {*_COUNT_WORDS, "weight", "kg", "t"}
_MAX_COUNT = 1_000  # of like items in stock, or of sets
_MAX_TERMS_TRIED = 10
_FEW = 2  # numbers up to this, as of a revision, lie below any count by chance
_FEWEST_ROWS = 3  # different ones, in which a sum holds, for it to be no chance
_ROUNDING = 0.03  # of a sum of weights with two decimals
_DELIVERY_TOLERANCE = 0.1  # of an ordered weight


def doubt_quantity(cells: Evidence) -> None:
    amount = cells.read(*OPEN, *QUANTITIES)
    if not amount:
        if cells.context.schema is STOCK:
            _doubt_one_item_a_row(cells)
        return
    terms = _balance(cells, amount)
    if cells.context.schema is STOCK:
        _settle_empty_cells(cells, amount, terms)
    if cells.is_said(*(OPEN if amount.column in OPEN else QUANTITIES)):
        return
    if amount.column in OPEN:
        _doubt_open(cells, amount)
    if terms:
        _doubt_balance(cells, amount, terms)
    elif amount.column == "quantity":
        _doubt_count(cells, amount)


def _balance(cells: Evidence, amount: Heading | None) -> dict[Heading, int]:
    """Three or four columns, with the amount among them, and the signs with which they add up to 0 in every row."""
    known = [amount] if amount else []
    values = {heading: cells.values(heading) for heading in (*known, *cells.numeric[-_MAX_TERMS_TRIED:])}
    for size in (3, 4):
        for others in combinations(cells.numeric[-_MAX_TERMS_TRIED:], size - len(known)):
            terms = sorted([*known, *others], key=lambda heading: heading.index)
            rows = set(zip(*(values[term] for term in terms), strict=True))
            is_telling = len(rows) >= _FEWEST_ROWS and len({tuple(values[term]) for term in terms}) == size
            for signs in product((1, -1), repeat=size) if is_telling else ():
                if all(abs(sum(map(mul, signs, row))) <= _ROUNDING for row in rows):
                    return dict(zip(terms, signs, strict=True))
    return {}


def _doubt_one_item_a_row(cells: Evidence) -> None:
    sample = cells.sample
    plates_t = sample.plates_t(cells.table.headings)
    terms = _balance(cells, None)
    counts = [heading for heading in cells.numeric if _holds_counts(cells, heading)]
    lacks_ids = not (cells.read("item_id") or cells.table.proposal)
    item_id = cells.read("item_id")
    names_pieces = item_id and not item_id.is_vague and "line" not in cells.senses(item_id)  # `Item No` may name a size
    readings = []
    doubted = []
    for heading in reversed(cells.numeric):  # a ledger ends with what is left
        if heading not in terms and (sample.as_weight_of(heading, plates_t) or max(cells.values(heading)) == 1):
            continue  # it bears the plain reading out
        weight = sample.as_whole_plates(heading, plates_t)
        likely = sample.as_likely_weight(heading, plates_t)
        is_count = not weight and heading in counts
        senses = cells.senses(heading)
        is_mixed = is_unrelated(senses - {"stock_quantity"})  # such as `Days in stock`, or `Warehouse stock`
        if is_mixed and names_pieces and not weight:
            continue
        is_named = not (is_mixed or senses.isdisjoint(_AMOUNT_WORDS) or sample.is_running_number(heading))
        if weight or heading in terms or is_named or (lacks_ids and counts == [heading] and 1 in cells.values(heading)):
            unit = "pcs" if is_count else (weight or likely or heading).unit or "t"
            readings.append(replace(heading, column="quantity" if is_count else "weight", unit=unit))
        elif (
            is_count
            or is_mixed
            or (likely and "other" not in senses and (lacks_ids or sample.is_weighed(likely, plates_t)))
        ):
            doubted.append(heading)
    if readings:
        names = " or ".join(quoted(heading.text) for heading in readings)
        choices = {label: keys for heading in readings for label, keys in cells.reading(heading).items()}
        cells.ask(readings, f"each row would be read as one item, though {names} may say how much there is", choices)
    for heading in doubted:
        what = "count, name it as quantity" if heading in counts else "weight, name it as weight"
        cells.warn(heading, f"each row was read as one item; if this is their {what} with --mapping")


def _holds_counts(cells: Evidence, heading: Heading) -> bool:
    counts = [count for count in cells.sample.counts(heading) if count is not None]
    is_whole = len(counts) == len(cells.sample.filled(heading)) and not cells.sample.is_running_number(heading)
    return is_whole and 1 < max(counts) <= _MAX_COUNT


def _settle_empty_cells(cells: Evidence, amount: Heading, terms: dict[Heading, int]) -> None:
    """A ledger leaves a balance of 0 empty. A list of stock may leave a count of 1 empty."""
    columns = cells.table.present(*QUANTITIES)
    empty = [row for row in cells.live if not any(row.cells[column] for column in columns)]
    if terms:
        for row in empty:
            row.left_out = f"its {quoted(amount.text)} is empty, and the columns beside it leave nothing"
    elif 0 < len(empty) < len(cells.live) and amount.column not in OPEN:
        message = "is empty, and was read as one item; if there is none, write 0"
        cells.table.choice.warnings.append(counted(cells.table.problem(empty[0], amount.column, message), len(empty)))


def _doubt_balance(cells: Evidence, amount: Heading, terms: dict[Heading, int]) -> None:
    others = [term for term in reversed(terms) if term != amount]
    listed = " and ".join(quoted(term.text) for term in reversed(others))
    if list(terms.values()).count(terms[amount]) == 1 and not cells.read(*OPEN, *DEDUCTIONS):
        column = as_weight("open_quantity") if amount.is_weight else "open_quantity"
        message = f"{quoted(amount.text)} is the sum of {listed}, so only one of those may be what is left"
    elif cells.context.schema is STOCK and len(terms) == 4 and others[0].index > amount.index:
        column = amount.column
        message = f"{quoted(amount.text)} balances with {listed} as in a ledger, so it may not be what is left"
    else:
        return
    readings = [cells.reading(replace(term, column=column, unit=amount.unit)) for term in others]
    cells.ask(others, message, {label: keys for reading in readings for label, keys in reading.items()})


def _doubt_open(cells: Evidence, opened: Heading) -> None:
    ordered = cells.read("weight" if opened.is_weight else "quantity")
    if not ordered:
        return
    taken = [h for column in DEDUCTIONS if (h := cells.read(column)) and h.is_weight == opened.is_weight]
    rows = list(zip(*map(cells.values, (opened, ordered, *taken)), strict=True))
    gaps = [max(0, whole - sum(parts)) - rest for rest, whole, *parts in rows]
    slack = _DELIVERY_TOLERANCE if opened.is_weight else 0
    odd = cells.where(abs(gap) > slack * row[1] + _ROUNDING for gap, row in zip(gaps, rows, strict=True))
    odd = [row for row in odd if row.cells[opened.column] and row.cells[ordered.column]]
    is_explained = any(
        all(abs(a - b) <= _ROUNDING for a, b in zip(gaps, cells.values(h), strict=True)) for h in cells.numeric
    )
    if not odd or is_explained:
        return
    if taken:
        message = (
            f"is not {' less '.join(quoted(h.text) for h in (ordered, *taken))}, so it may not be all that is left"
        )
        is_strong = len(odd) > 1 and 2 * len(odd) > len(rows)
    elif sum(not row[0] for row in rows) >= MOST * len(rows) > 1:
        message = f"is 0 in most rows, which are left out, though their {quoted(ordered.text)} is not"
        is_strong = not any(row[0] for row in rows)
    else:
        return
    if is_strong:
        cells.ask([opened], message, {"plan what it says": {"columns": {opened.column: opened.text}}}, odd)
    else:
        cells.table.choice.warnings.append(cells.table.problem(odd[0], opened.column, f"{message}; check the column"))


def _may_count_sets(cells: Evidence, factor: Heading) -> bool:
    """A count is also multiplied by what one plate has, such as its area or its length in metres."""
    widths, lengths = (cells.sample.sizes_mm(cells.table.headings[column]) for column in DIMENSIONS[1:])
    values = cells.values(factor)
    is_measure = any(
        all(size and math.isclose(value * scale, size, rel_tol=0.05) for value, size in zip(values, sizes, strict=True))
        for sizes, scale in ((lengths, 1e3), (times(widths, lengths), 1e6))
    )
    return max(values) <= _MAX_COUNT / 10 and not is_measure and "each" not in cells.senses(factor)


def _doubt_count(cells: Evidence, count: Heading) -> None:
    sample = cells.sample
    counts = cells.values(count)
    name = quoted(count.text)
    whole = {h: cells.values(h) for h in cells.numeric if all(value % 1 == 0 for value in cells.values(h))}
    for total, sets in permutations(whole, 2):
        is_product = list(map(mul, counts, whole[sets])) == whole[total] and whole[total] not in (counts, whole[sets])
        if is_product and len(set(whole[total])) > 1 and _may_count_sets(cells, sets):
            message = f"is {name} × {quoted(sets.text)} in every row, so {name} may count the plates of one set only"
            cells.ask([total, sets], message, cells.reading(replace(total, column="quantity")))
            return
    weight = cells.read("weight")
    is_proved = weight and sample.as_weight_of(
        weight, times(sample.plates_t(cells.table.headings), sample.counts(count))
    )
    rivals = {heading.index for heading in cells.table.choice.candidates("quantity")}
    for heading, values in whole.items():
        pairs = [
            pair for pair, cell in zip(zip(values, counts, strict=True), sample.cells(heading), strict=True) if cell
        ]
        senses = cells.senses(heading)
        if "each" in senses or all(other == own for other, own in pairs):
            continue
        if all(other <= own for other, own in pairs) and not cells.read(*DEDUCTIONS):
            taken = "reserved_quantity" if cells.context.schema is STOCK else "delivered_quantity"
            if heading.index in rivals and 0 in values and not heading.is_revised:
                readings = [cells.reading(replace(heading, column=column)) for column in (taken, "open_quantity")]
                cells.ask([heading], f"is a part of {name} in every row", readings[0] | readings[1])
            elif not senses.isdisjoint(_AMOUNT_WORDS) or any(other == own > 1 for other, own in pairs):
                cells.warn(heading, f"if it is what is left of {name}, name it as open_quantity with --mapping")
            elif 0 in values and max(values) > _FEW:
                cells.warn(heading, f"if it is to be taken off {name}, name it as {taken} with --mapping")
        elif not senses.isdisjoint(_COUNT_WORDS) and not is_proved and _holds_counts(cells, heading):
            cells.warn(heading, f"{name} is; if this is the number of plates, name it as quantity with --mapping")
