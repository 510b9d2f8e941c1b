"""What all workbooks share: a sheet that is filled cell by cell within the limits, and the choice of sheets."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from platemill.files.errors import InputError, quoted
from platemill.files.formats.cells import uncalculated_cell
from platemill.files.formats.grid import Grid, Marks, UnreadableCell, merged_copy, too_many_rows
from platemill.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_SHEETS, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_CHARACTERS
from platemill.rules.validation.spelling import suggestion

SMALLER_FILE = "copy the table alone into a new workbook, or save it as CSV"
_PLACEHOLDERS = ("", "0", "0:00:00")  # what programs that cannot calculate save as the result of a formula
_STRUCK_ALONE = "is struck through, but its row is not; delete the value, or take the line off it"


@dataclass(frozen=True, slots=True)
class CellStyle:
    number_format: str = "General"
    struck: bool = False


class CellBudget:
    """What the sheets of one file may still hold. A few bytes can stand for millions of cells."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._cells, self._characters = MAX_WORKBOOK_CELLS, MAX_WORKBOOK_CHARACTERS

    def check(self, cells: int) -> None:
        """Refuse at once what would overrun the budget cell by cell."""
        if cells > self._cells:
            self.spend(cells)

    def spend(self, cells: int, characters: int = 0) -> None:
        self._cells -= cells
        self._characters -= characters
        if self._cells < 0 or self._characters < 0:
            limit = f"{MAX_WORKBOOK_CELLS:,} cells" if self._cells < 0 else f"{MAX_WORKBOOK_CHARACTERS:,} characters"
            raise InputError(f"{self.file}: has over {limit}, the limit; {SMALLER_FILE}")


class Sheet:
    """Rows count from 1 and columns from 0, as in a Grid. Cells beyond the last allowed column are not kept."""

    def __init__(self, budget: CellBudget, *, calculated: bool = True) -> None:
        self.rows: list[list[str]] = []
        self._budget = budget
        self._calculated = calculated  # by a spreadsheet program, before it was saved
        self._hidden_rows: list[range] = []
        self._hidden_columns: set[int] = set()
        self._struck: dict[int, set[int]] = defaultdict(set)
        self._merges: list[tuple[int, int, int, int]] = []
        self._placeholders: list[tuple[int, int, str]] = []
        self._columns_with_results: set[int] = set()

    def put(self, row: int, column: int, cell: str, *, struck: bool = False, formula: str | None = None) -> None:
        """Set a cell. If it is the saved result of a formula, that is given too."""
        if row < 1 or column < 0:
            raise ValueError(f"no cell is at row {row}, column {column}")
        if column >= MAX_COLUMNS:
            return
        if formula is not None and not self._calculated:
            if cell in _PLACEHOLDERS:
                self._budget.spend(1, len(formula))
                self._placeholders.append((row, column, formula))
            elif not isinstance(cell, UnreadableCell):
                self._columns_with_results.add(column)
        if cell:
            self._budget.spend(0, len(cell))
            self._row(row, column + 1)[column] = cell
            if struck:
                self._struck[row].add(column)

    def merge(self, row: int, column: int, height: int, width: int) -> None:
        if height > 1 or width > 1:
            self._budget.spend(1)
            self._merges.append((row, column, height, width))

    def hide_rows(self, first: int, count: int = 1) -> None:
        self._hidden_rows.append(range(first, first + count))

    def hide_columns(self, first: int, count: int = 1) -> None:
        self._hidden_columns.update(range(max(first, 0), min(first + count, MAX_COLUMNS)))

    def finish(self) -> Marks:
        """Make the rows what the sheet shows, once all its cells are in."""
        for row, column, formula in self._placeholders:
            if column not in self._columns_with_results:  # else its writer did calculate, and the zero is meant
                self._row(row, column + 1)[column] = uncalculated_cell(formula)
        self._fill_merges()
        hidden: set[int] = set()
        for span in self._hidden_rows:
            rows = range(max(span.start, 1), min(span.stop, len(self.rows) + 1))
            self._budget.spend(len(rows))
            hidden.update(rows)
        return Marks(hidden_rows=hidden, struck_rows=self._struck_rows(), hidden_columns=self._hidden_columns)

    def _row(self, number: int, width: int) -> list[str]:
        if number > len(self.rows):
            if number > MAX_ROWS:
                raise too_many_rows(self._budget.file)
            self._budget.spend(number - len(self.rows))
            self.rows += [[] for _ in range(number - len(self.rows))]
        cells = self.rows[number - 1]
        if width > len(cells):
            self._budget.spend(width - len(cells))
            cells += [""] * (width - len(cells))
        return cells

    def _fill_merges(self) -> None:
        """A range may run to the edge of the sheet, so it is cut to the part that is in use."""
        used_width = max(map(len, self.rows), default=0)
        for top, left, height, width in self._merges:
            if not (0 < top <= len(self.rows) and 0 <= left < used_width):
                continue
            numbers = range(top, min(top + height, len(self.rows) + 1))
            columns = range(left, min(left + width, used_width))
            original = self._row(top, left + 1)[left]
            area = len(numbers) * len(columns)
            self._budget.spend(area, area * len(original))
            copies = [original and merged_copy(original)] * len(columns)
            struck = left in self._struck.get(top, ())
            for number in numbers:
                self._row(number, columns.stop)[left : columns.stop] = copies
                if struck:
                    self._struck[number].update(columns)
            self.rows[top - 1][left] = original

    def _struck_rows(self) -> set[int]:
        rows = set()
        for number, columns in self._struck.items():
            cells = self.rows[number - 1]
            filled = [column for column, cell in enumerate(cells) if cell]
            struck = columns.intersection(filled)
            if struck and (filled[0] in struck or 2 * len(struck) > len(filled)):
                rows.add(number)
            else:
                for column in struck:
                    cells[column] = UnreadableCell(cells[column], _STRUCK_ALONE)
        return rows


@dataclass(kw_only=True)
class Tab:
    """A sheet as its workbook lists it. If `fill` is given, the cells are read only when they are first needed."""

    name: str
    sheet: Sheet
    fill: Callable[[Sheet], None] | None = None
    hidden: bool = False

    def rows(self) -> Iterator[list[str]]:
        # The rows before a fault come first: their header tells whether this sheet, and so its fault, matters.
        outcome = self._outcome
        yield from map(list.copy, self.sheet.rows)
        if isinstance(outcome, InputError):
            raise outcome

    def marks(self) -> Marks:
        return Marks() if isinstance(self._outcome, InputError) else self._outcome

    @cached_property
    def _outcome(self) -> Marks | InputError:
        try:
            if self.fill:
                self.fill(self.sheet)
            return self.sheet.finish()
        except InputError as fault:
            return fault


@dataclass(frozen=True, slots=True)
class Workbook:
    tabs: Sequence[Tab]
    date_1904: bool = False
    guessed_code_page: str | None = None

    def grids(self, file: str, sheet: str | None) -> list[Grid]:
        """The sheet that is named, or else every one that is not hidden."""
        tabs = [tab for tab in self.tabs if sheet or not tab.hidden]
        if not 0 < len(tabs) <= MAX_SHEETS:
            raise InputError(f"{file}: shows {len(tabs)} sheets; it must show from 1 to {MAX_SHEETS}")
        names = [tab.name for tab in tabs]
        if sheet and sheet not in names:
            raise InputError(f"{file}: has no sheet {quoted(sheet)}; {suggestion(sheet, names)}")
        return [
            Grid(
                file=file,
                rows=tab.rows,
                marks=tab.marks,
                form=f"sheet {quoted(tab.name)}",
                sheet=tab.name,
                date_1904=self.date_1904,
                guessed_code_page=self.guessed_code_page,
            )
            for tab in tabs
            if not sheet or tab.name == sheet
        ]


def has_password(file: str) -> InputError:
    return InputError(f"{file}: has a password; save it without one, or as CSV")


@contextmanager
def refusing_damage(file: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # from the libraries, damage comes out as nearly any built-in error
        raise InputError(f"{file}: is damaged, or is not {kind}; save it again as xlsx or CSV") from error
