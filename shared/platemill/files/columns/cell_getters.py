"""Functions that get a column's cell from a row: one part of a cell, a cell with its unit, or its text as shown."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter

from platemill.files.cells.numbers import split_unit, unit_of
from platemill.files.cells.ranges import split_tolerance
from platemill.files.cells.sizes import size_in, split_sizes
from platemill.files.formats.grid import Merged, Typed, UnreadableCell, merged_copy
from platemill.files.headers.context import TableContext
from platemill.files.headers.headings import Heading
from platemill.files.headers.schema import AMOUNTS, SIZES, TOLERANCES
from platemill.files.words.vocabulary import Vocabulary

CellGetter = Callable[[Sequence[str]], str]

_SHOWN_AS_IT_IS = ("order_id", "line", "item_id", "grade")


def cell_getter(heading: Heading, context: TableContext, *, has_formats: bool) -> CellGetter:
    """`has_formats` is whether the cells are a workbook's. The row must reach to the header's last column."""
    if heading.index < 0:
        return lambda _: heading.value
    get: CellGetter = itemgetter(heading.index)
    if heading.size_order:
        get = _then(get, lru_cache(maxsize=8192, typed=True)(lambda cell: _part(cell, heading, context)))
    elif has_formats and heading.column in _SHOWN_AS_IT_IS:
        get = _then(get, _as_shown)
    elif has_formats and heading.column in (*SIZES, *AMOUNTS):
        get = _then(get, lambda cell: _with_shown_unit(cell, context.vocabulary))
    elif has_formats and heading.column in TOLERANCES:
        get = _then(get, _as_percent)
    if (unit_index := heading.unit_index) is not None:
        return lambda row: _with_unit(get(row), row[unit_index], context.vocabulary)
    return get


def _then(get: CellGetter, change: Callable[[str], str]) -> CellGetter:
    return lambda row: change(get(row))


def _part(cell: str, heading: Heading, context: TableContext) -> str:
    """A cell that does not hold the part is given whole, to be named in the error."""
    if heading.column == "grade":
        return context.grade_within(cell) or cell
    return size_in(split_sizes(cell, context.vocabulary), heading.size_order, heading.column) or cell


def _as_shown(cell: str) -> str:
    """An id as its format shows it, unless that only groups its digits, or hides some."""
    if not isinstance(cell, Typed):
        return cell
    shown = cell.shown
    digits = "".join(filter(str.isdigit, shown))
    is_grouped = "." not in cell and digits == cell and "," in shown
    is_rounded = cell.replace(".", "").strip("0") not in digits or "E+" in shown.upper()
    return cell if is_grouped or is_rounded else shown


def _as_percent(cell: str) -> str:
    """A workbook stores 5% as 0.05."""
    return f"{float(cell) * 100:.6g}%" if isinstance(cell, Typed) and "%" in cell.shown else cell


def _with_shown_unit(cell: str, vocabulary: Vocabulary) -> str:
    if isinstance(cell, Typed) and cell.shown != cell:
        number, unit = split_unit(cell.shown, vocabulary)
        if unit:
            return _appended(cell, cell.shown[len(number) :].strip())
    return cell


def _with_unit(cell: str, unit: str, vocabulary: Vocabulary) -> str:
    amount, tolerance = split_tolerance(cell)
    if tolerance:
        return f"{_with_unit(amount, unit, vocabulary)} {tolerance}"
    if not cell or not unit or not cell[-1].isdigit() or isinstance(cell, UnreadableCell):
        return cell
    return _appended(cell, unit if unit_of(unit, vocabulary) else f"({unit})")


def _appended(cell: str, unit: str) -> str:
    text = Typed(f"{cell} {unit}") if isinstance(cell, Typed) else f"{cell} {unit}"
    return merged_copy(text) if isinstance(cell, Merged) else text
