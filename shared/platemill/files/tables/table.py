"""A file as a table: its header found, its columns chosen, and its rows cut down to those columns."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from platemill.files.columns.choice import ColumnChoice
from platemill.files.errors import Problem
from platemill.files.formats.grid import Grid
from platemill.files.headers.context import TableContext
from platemill.files.headers.headings import Heading
from platemill.files.layout import ColumnUse, TableLayout

_EXAMPLES = 3


@dataclass(slots=True)
class Row:
    number: int
    cells: dict[str, str]  # by the keys of the table's headings
    overflow: str = ""  # the first cell that lies beyond the header's last
    left_out: str = ""  # why it is not to be planned
    attributes: dict[str, str] = field(default_factory=dict)  # the filled cells of the user's own columns
    is_open: bool = False  # its quantity was read as what is still open, and not as a total
    delivered: float | None = None  # what the file has taken off the total, if it says: plates, or tonnes by weight


@dataclass(slots=True)
class Table:
    choice: ColumnChoice
    rows: list[Row] = field(default_factory=list)
    proposal: list[Heading] = field(default_factory=list)
    passed_over: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def grid(self) -> Grid:
        return self.choice.grid

    @property
    def file(self) -> str:
        return self.choice.grid.file

    @property
    def context(self) -> TableContext:
        return self.choice.context

    @property
    def id_column(self) -> str:
        return self.choice.context.schema.id_column

    @property
    def headings(self) -> dict[str, Heading]:
        return self.choice.headings

    def present(self, *columns: str) -> list[str]:
        return [column for column in columns if column in self.headings]

    def keys_of(self, *columns: str) -> list[str]:
        """The keys of those columns that a table may have several of."""
        return [key for key, heading in self.headings.items() if heading.column in columns]

    def problem(self, row: Row, column: str, message: str) -> Problem:
        heading = self.headings[column].text if column in self.headings else ""
        value = str(row.cells.get(column, ""))
        return Problem(file=self.file, row=row.number, column=heading, value=value, message=message)

    def assume(self, assumption: str) -> None:
        if assumption not in self.choice.assumptions:
            self.choice.assumptions.append(assumption)

    def layout(self) -> TableLayout:
        return TableLayout(
            table=self.context.schema.name,
            file=self.file,
            form=self.grid.form,
            sheet=self.grid.sheet,
            header_row=self.choice.header.row,
            columns=tuple(self._use(index, text) for index, text in enumerate(self.choice.header.texts) if text),
            assumptions=tuple(self.choice.assumptions),
            passed_over={kind: tuple(sorted(rows)) for kind, rows in self.passed_over.items()},
            left_out=dict(self.left_out),
        )

    def _use(self, index: int, text: str) -> ColumnUse:
        read = [heading for heading in self.headings.values() if heading.index == index]
        proposed = next((heading for heading in self.proposal if heading.index == index), None)
        heading = next(iter(read), proposed)
        names = [f"facility {each.facility}" if each.facility else each.column for each in read]
        return ColumnUse(
            index=index,
            header=text,
            read_as=tuple(names or filter(None, [self.choice.unit_columns.get(index)])),
            is_carried=index in self.choice.own_columns,
            proposed=proposed.column if proposed else None,
            unit=heading.unit if heading and heading.unit_index is None else None,
            evidence=heading.evidence if heading else "",
            examples=tuple(str(row[index]) for row in self.choice.sample.rows[:_EXAMPLES]),
        )
