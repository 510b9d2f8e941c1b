"""Which grid holds the table: which sheet of a workbook, or which reading of a text."""

from collections.abc import Iterable
from itertools import islice, pairwise

from platemill.files.errors import InputError, Problem, either
from platemill.files.findings import Findings
from platemill.files.formats.grid import Grid
from platemill.files.headers.context import TableContext
from platemill.files.headers.header_rows import Header, find_header
from platemill.files.headers.schema import ORDERS
from platemill.files.limits import MAX_TITLE_ROWS
from platemill.files.words.vocabulary import CJK, word_key, word_keys

_FEWEST_KNOWN = 4  # columns of a sheet that may be the table, though it lacks a needed one

_Headed = tuple[Grid, Header]


def choose_grid(grids: Iterable[Grid], context: TableContext, findings: Findings) -> _Headed:
    """The grid with a whole header or, failing that, the one that comes nearest."""
    tried: list[_Headed] = []
    refusals: list[InputError] = []
    for grid in grids:
        try:
            header = find_header(islice(grid.rows(), MAX_TITLE_ROWS), context)
        except InputError as refusal:  # it may come of the wrong delimiter, or be on a sheet that is not needed
            refusals.append(refusal)
            continue
        if grid.sheet is None and any(_cuts_otherwise((grid, header), earlier) for earlier in tried):
            continue
        if not header.missing and grid.sheet is None and not _may_be_garbled(grid, header):
            return grid, header
        tried.append((grid, header))
    if refusals and all(header.missing for _, header in tried):
        raise refusals[0]
    best = max(tried, key=lambda pair: (*pair[1].merit, bool(pair[1].row)))
    if best[0].sheet is None or context.given.sheet:
        return best
    return _choose_sheet(tried, context, findings) or best


def _cuts_otherwise(later: _Headed, earlier: _Headed) -> bool:
    """Once a separator has given several known headers, another that gives more has only cut some in two."""
    (grid, header), (earlier_grid, earlier_header) = later, earlier
    is_same_text = grid.guessed_code_page == earlier_grid.guessed_code_page
    return earlier_header.known >= _FEWEST_KNOWN and (is_same_text or len(header.texts) != len(earlier_header.texts))


def _may_be_garbled(grid: Grid, header: Header) -> bool:
    """Another code page may make sense of more of its headers."""
    known = {heading.index for headings in header.candidates.values() for heading in headings}
    foreign = [index for index, text in enumerate(header.texts) if not text.isascii()]
    return bool(grid.guessed_code_page and foreign) and known.isdisjoint(foreign)


def _choose_sheet(sheets: list[_Headed], context: TableContext, findings: Findings) -> _Headed | None:
    name = context.schema.name
    option = "--sheet" if context.schema is ORDERS else "`sheet` in a --mapping file"
    likely = [(grid, header) for grid, header in sheets if not header.missing or header.known >= _FEWEST_KNOWN]
    likely = [(grid, header) for grid, header in likely if not _is_other_table(header, context)] or likely
    current = [(grid, header) for grid, header in likely if not _is_archive(grid, context)] or likely
    whole = [(grid, header) for grid, header in current if not header.missing]
    if len(whole) > 1:
        choices = either(grid.form for grid, _ in whole)
        raise InputError(f"{whole[0][0].file}: the {name} could be {choices}; choose one with {option}")
    if not current:
        return None
    grid, header = max(current, key=lambda pair: pair[1].merit)
    if others := [other.form for other, _ in likely if other is not grid]:
        message = f"{grid.form} was read, though the {name} could also be {either(others)}; {option} settles it"
        findings.warnings.append(Problem(file=grid.file, message=message))
    elif _is_archive(grid, context):
        message = f"{grid.form} was read, though by its name it is an archive; {option} settles it"
        findings.warnings.append(Problem(file=grid.file, message=message))
    return grid, header


def _is_other_table(header: Header, context: TableContext) -> bool:
    """One workbook may hold both the orders and the stock."""
    is_orders = "due_date" in header.candidates and "kind" not in header.candidates
    if context.schema is not ORDERS:
        return is_orders
    return "due_date" not in header.candidates and ("kind" in header.candidates or not names_orders(header))


def names_orders(header: Header) -> bool:
    """Whether it has a column that can only be an order's id."""
    of_stock = {heading.index for heading in header.candidates.get("item_id", ())}
    return any(heading.index not in of_stock for heading in header.candidates.get("order_id", ()))


def _is_archive(grid: Grid, context: TableContext) -> bool:
    name, vocabulary = grid.sheet or "", context.vocabulary
    key, words = word_key(name), word_keys(name)
    pairs = map("".join, pairwise(words))
    within = (word for word in vocabulary.sections["words"] if CJK.match(word) and word in key)
    is_old = any(vocabulary.means(word, "archive") for word in (key, *words, *pairs, *within))
    return is_old or any(context.is_live(word) is False for word in (name, *words))
