"""Reading the shop's reports from a spreadsheet: a column of ids, and a column of outcomes.

One of the shop's own lists will do, with a column `outcome` added. Nothing is guessed, and a row with no outcome is no
report.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from platemill.files.errors import InputError, Problem, quoted
from platemill.files.formats.detect import read_grids
from platemill.files.formats.grid import Grid, UnreadableCell, unpadded
from platemill.model.events import OUTCOME_WORDS, Actual, Outcome, Refusal

# The first of these that a row fills names what it reports on, so a list's row means its finest thing.
_ID_COLUMNS = ("id", "plate_id", "slab_id", "mother_plate_id", "stock_use_id", "charge_id", "cast_id")
_HEADER_ROWS = 20  # within which the header stands
_OUTCOMES: dict[str, Outcome] = {
    **{outcome: outcome for outcome in OUTCOME_WORDS},
    **{words.replace(" ", "_"): outcome for outcome, words in OUTCOME_WORDS.items()},
    "to_stock": "stock",
    "scrap": "scrapped",
}


class ActualRow(NamedTuple):
    actual: Actual
    file: str
    row: int


def outcome_of(text: str) -> Outcome:
    """The outcome that a word names, however it is spaced. Raises ValueError if it names none."""
    if outcome := _OUTCOMES.get(_as_name(text)):
        return outcome
    raise ValueError(
        f"{quoted(text)} is no outcome: write made, scrapped, not made, stock, or planned to take a report back"
    )


def read_actuals(path: Path) -> list[ActualRow]:
    """The reports in the file's order, from every sheet that has the columns. Raises InputError with every fault."""
    rows: list[ActualRow] = []
    problems: list[Problem] = []
    has_header = False
    for grid in read_grids(path):
        if header := _header(grid):
            has_header = True
            for found in _rows(grid, *header):
                if isinstance(found, Problem):
                    problems.append(found)
                else:
                    rows.append(found)
            if grid.sheet is None:  # the other grids of a text are only other readings of it
                break
    if problems:
        raise InputError(*problems)
    if not has_header:
        raise InputError(
            f"{path}: has no header row with the columns id and outcome; add one, or add outcome to a list"
        )
    if not rows:
        raise InputError(f"{path}: no row has an outcome; fill in made, scrapped, not made or stock")
    return rows


def refusal_problems(rows: Sequence[ActualRow], refusals: Sequence[Refusal]) -> list[Problem]:
    """The book's refusals, each at its place in the file."""
    return [Problem(file=rows[each.index].file, row=rows[each.index].row, message=each.reason) for each in refusals]


def _header(grid: Grid) -> tuple[int, list[str]] | None:
    for number, cells in enumerate(islice(grid.rows(), _HEADER_ROWS), 1):
        names = list(map(_as_name, cells))
        if "outcome" in names and not set(names).isdisjoint(_ID_COLUMNS):
            return number, names
    return None


def _rows(grid: Grid, header_row: int, names: list[str]) -> Iterator[ActualRow | Problem]:
    if doubled := [name for name in ("outcome", "new_grade", *_ID_COLUMNS) if names.count(name) > 1]:
        yield Problem(file=grid.file, row=header_row, message=f"has two columns named {doubled[0]}; remove one")
        return
    for number, cells in islice(enumerate(grid.rows(), 1), header_row, None):
        row = dict(zip(names, cells, strict=False))
        try:
            if actual := _actual(row):
                if number in grid.struck_rows:
                    raise ValueError("the row is struck through; delete it, or take the line off")
                yield ActualRow(actual, grid.file, number)
        except ValueError as error:
            yield Problem(file=grid.file, row=number, message=str(error))


def _actual(row: dict[str, str]) -> Actual | None:
    def text(column: str) -> str:
        if isinstance(cell := row.get(column, ""), UnreadableCell):
            raise ValueError(f"{column} {cell.reason}")
        return unpadded(cell)

    if not text("outcome"):
        if text("id"):  # in one of the shop's lists, most rows have none
            raise ValueError(f"{quoted(text('id'))} has no outcome; fill it in, or delete the row")
        return None
    if not (thing_id := next(filter(None, map(text, _ID_COLUMNS)), "")):
        raise ValueError("the row has an outcome but no id; fill it in")
    outcome = outcome_of(text("outcome"))
    is_rolling_row = "stock_use_id" in row and thing_id == text("slab_id") and text("charge_id")
    if is_rolling_row and outcome == "not_made":  # the mill tells of its rolling, so the slab is still there
        thing_id = text("mother_plate_id") or thing_id
    return Actual(id=thing_id, outcome=outcome, grade=text("new_grade"))


def _as_name(text: str) -> str:
    return "_".join(unpadded(text).casefold().replace("-", " ").split())
