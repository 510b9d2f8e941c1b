"""The quote form as an order. It is read as the one row of an orders file, so it means what it would mean there."""

import csv
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from secrets import token_hex

from platemill.files.cells.numbers import TONNES_PER, parse_number
from platemill.files.day import load_orders
from platemill.files.errors import CellError, InputError, Problem, quoted
from platemill.files.words.vocabulary import load_vocabulary
from platemill.model.day import Day, Order
from platemill.model.plant import Plant
from platemill.rules.grades import GradeNames, grade_key
from platemill.rules.validation.day import order_problems

FIELDS = ("grade", "condition", "thickness", "width", "length", "quantity", "due")

_MAX_CHARACTERS = 200
_HEADERS = {"thickness": "thickness_mm", "width": "width_mm", "length": "length_mm", "due": "due_date"}
_LABELS = {header: name.capitalize() for name, header in _HEADERS.items()}
# The form has no reading options, so the fixes that name one are put another way.
_FIXES = (
    (r"(give|check) --decimal.*", "write it without a thousands separator, and with a decimal point"),
    (r", and the table does not show which", ""),
    (r"--quantity-unit.*", "count it in tonnes"),
    (r"(give|name that in the header)[^;]*--unit.*", "write the unit after the number"),
    (r" \(--date-order \w+\)", ""),
    (r"give that option", "write it as YYYY-MM-DD"),
    (r"; [^;]*--[a-z].*", ""),
)


def read_enquiry(
    typed: Mapping[str, str], facilities: Sequence[str], plant: Plant, day: Day, *, by_weight: bool
) -> tuple[Order, list[str]]:
    """The enquiry, and the readers' warnings. `plant` is the book's, and `day` is that of the plan."""
    if long := [name for name, text in typed.items() if len(text) > _MAX_CHARACTERS]:
        raise InputError(f"{long[0]} has more than {_MAX_CHARACTERS} characters: shorten it")
    if odd := [name for name, text in typed.items() if not "".join(text.split()).isprintable()]:
        raise InputError(f"{odd[0]} holds a control character: type it again")
    row = {"order_id": f"enquiry-{token_hex(3)}"} | {_HEADERS.get(name, name): text for name, text in typed.items()}
    if by_weight:
        row["quantity"] = "1"
    with tempfile.TemporaryDirectory(prefix="platemill-enquiry-") as folder:
        path = Path(folder) / "enquiry.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([row.keys(), row.values()])
        try:
            reading = load_orders(path, plant)
        except InputError as error:
            raise InputError(*map(_in_form_words, error.problems)) from None
    if not reading.day.orders:
        raise InputError("nothing is asked for: give a grade, a size and a quantity over 0")
    order = _as_in_day(reading.day.orders[0], plant, day)
    if unknown := [name for name in facilities if name not in {each.id for each in day.plant.facilities}]:
        raise InputError(f"the plan's plant has no facility {quoted(unknown[0])}: quote against a newer plan")
    order = replace(order, facilities=tuple(dict.fromkeys((*order.facilities, *facilities))))
    if by_weight:  # no whole number of plates weighs just that, so one more plate is allowed for
        least_t = _tonnes(typed["quantity"])
        most_t = least_t + day.order_t(order, order.longest_mm)
        order = replace(order, min_plates=0, max_plates=0, min_t=least_t, max_t=most_t)
    if flaws := order_problems(day.plant, order):
        raise InputError(f"the enquiry cannot be quoted: {flaws[0].message}")
    return order, [_in_form_words(warning) for warning in reading.warnings if warning.column != "grade"]


def _tonnes(cell: str) -> float:
    """A file's weight would be rounded to the nearest plate, which may be less than was asked for."""
    try:
        number = parse_number(cell, load_vocabulary([]))
        if (unit := number.unit or "t") not in TONNES_PER or not (amount := number.value(None)):
            raise CellError("is no weight; give a quantity over 0, or count it in plates")
    except CellError as error:
        raise InputError(_in_form_words(Problem(file="", column="quantity", value=cell, message=str(error)))) from None
    return float(amount) * TONNES_PER[unit]


def _as_in_day(order: Order, plant: Plant, day: Day) -> Order:
    """A grade or a condition that only the day's records have is spelt as they spell it, as in one day's files."""
    names = GradeNames(plant)
    stocked = {grade_key(item.grade): item.grade for item in day.stock}
    if not (grade := order.grade if names.resolve(order.grade) else stocked.get(grade_key(order.grade))):
        raise InputError(
            f"neither the plant nor its stock has the grade {quoted(order.grade)}; {names.advice(order.grade)}"
        )
    conditions = {each.condition.casefold(): each.condition for records in (day.stock, day.orders) for each in records}
    return replace(order, grade=grade, condition=conditions.get(order.condition.casefold(), order.condition))


def _in_form_words(problem: Problem | str) -> str:
    if isinstance(problem, str):
        return problem
    message = problem.message
    for pattern, words in _FIXES:
        message = re.sub(pattern, words, message)
    label = _LABELS.get(problem.column, problem.column.capitalize() or "The enquiry")
    return f"{label} {quoted(problem.value)}: {message}" if problem.value else f"{label} {message}"
