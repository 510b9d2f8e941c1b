"""A file as a table: its header found, its columns chosen, and its rows cut down to those columns."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from platemill.files.columns.choice import ColumnChoice
from platemill.files.errors import Answer, Problem, Question, counted
from platemill.files.formats.grid import Grid
from platemill.files.headers.context import TableContext
from platemill.files.headers.headings import Heading
from platemill.files.headers.mapping import UNCHECKED
from platemill.files.layout import ColumnChange, ColumnUse, Reconciliation, TableLayout

_EXAMPLES = 3
_SHOWN_ROWS = 6


@dataclass(slots=True)
class Row:
    number: int
    cells: dict[str, str]  # by the keys of the table's headings
    raw: list[str]  # by their places in the file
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
    passed_over: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    left_out: Counter[str] = field(default_factory=Counter)
    questions: list[Question] = field(default_factory=list)
    changes: list[ColumnChange] = field(default_factory=list)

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

    def ask(
        self, header: str, message: str, choices: Mapping[str, Any], rows: Sequence[Row] = (), value: str | None = None
    ) -> None:
        """`choices` gives the keys of a mapping that keep each answer, by its label. `rows` show the doubt."""
        texts = self.choice.header.texts
        question = Question(
            file=self.file,
            row=rows[0].number if rows else self.choice.header.row,
            column=header,
            value=value,
            message=message,
            choices=tuple(Answer(self.context.schema.name, label, keys) for label, keys in choices.items()),
            headers=tuple(texts),
            rows=tuple((row.number, tuple(map(str, row.raw[: len(texts)]))) for row in rows[:_SHOWN_ROWS]),
        )
        self.questions.append(counted(question, len(rows) if value else 1))

    def assume(self, assumption: str) -> None:
        if assumption not in self.choice.assumptions:
            self.choice.assumptions.append(assumption)

    def layout(self, reconciliation: Reconciliation | None = None) -> TableLayout:
        return TableLayout(
            table=self.context.schema.name,
            file=self.file,
            form=self.grid.form,
            sheet=self.grid.sheet,
            header_row=self.choice.header.row,
            columns=tuple(self.uses(is_settled=bool(reconciliation))),
            assumptions=tuple(self.choice.assumptions),
            passed_over={kind: tuple(sorted(row.number for row in rows)) for kind, rows in self.passed_over.items()},
            left_out=dict(self.left_out),
            changes=tuple(self.changes),
            reconciliation=reconciliation,
        )

    def uses(self, *, is_settled: bool) -> list[ColumnUse]:
        """How each column is read. Until that is settled, a mapping can confirm only the headers."""
        texts = self.choice.header.texts
        return [self._use(at, text, is_settled and texts.count(text) == 1) for at, text in enumerate(texts) if text]

    def _use(self, index: int, text: str, is_settled: bool) -> ColumnUse:
        read = [heading for heading in self.headings.values() if heading.index == index]
        proposed = next((heading for heading in self.proposal if heading.index == index), None)
        heading = next(iter(read), proposed)
        names = [f"facility {each.facility}" if each.facility else each.column for each in read]
        names = names or list(filter(None, [self.choice.unit_columns.get(index)]))
        unit = heading.unit if heading and heading.unit_index is None else None
        meaning = " x ".join(read[0].size_order if read else ()) or next(iter(names), "")
        meaning += f" in {unit}" if meaning and unit not in (None, "mm", "pcs") else ""
        return ColumnUse(
            index=index,
            header=text,
            read_as=tuple(names),
            is_carried=index in self.choice.own_columns,
            proposed=proposed.column if proposed else None,
            unit=unit,
            evidence=heading.evidence if heading else "",
            examples=tuple(str(row[index]) for row in self.choice.sample.rows[:_EXAMPLES]),
            meaning=meaning if is_settled and not proposed else UNCHECKED,
        )
