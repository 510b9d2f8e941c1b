"""A table's live rows and unread columns, as evidence against the way in which it is read."""

from collections.abc import Iterable, Sequence
from typing import Any

from platemill.files.columns.unread import is_unrelated
from platemill.files.errors import quoted
from platemill.files.headers.headings import Heading, senses_within
from platemill.files.headers.schema import DEDUCTIONS, OPEN
from platemill.files.tables.table import Row, Table

_ROWS = 200
_MAX_COLUMNS = 60


class Evidence:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.context = table.context
        self.live = [row for row in table.rows if not row.left_out and not row.overflow]
        self.rows = self.live[:: len(self.live) // _ROWS + 1]  # from the whole table, as it may be sorted
        self.sample = table.choice.sample.of_rows([row.raw for row in self.rows])
        shown = [heading for heading in table.choice.unused() if not table.choice.is_hidden(heading)]
        self.unread = [heading for heading in shown[:_MAX_COLUMNS] if self.sample.filled(heading)]
        numeric = filter(self.sample.holds_numbers, self.unread)
        self.numeric = [h for h in numeric if not is_unrelated(self.senses(h)) and any(self.values(h))]

    def senses(self, heading: Heading) -> set[str]:
        return senses_within(heading.text, self.context.vocabulary)

    def values(self, heading: Heading) -> list[float]:
        return self.sample.values(self.sample.cells(heading))

    def read(self, *columns: str) -> Heading | None:
        """The first of these that is read from the file."""
        return next((h for column in columns if (h := self.table.headings.get(column)) and h.index >= 0), None)

    def is_said(self, *columns: str) -> bool:
        """Whether the user has named one of these columns, so that there is no doubt of it."""
        return not self.context.given.columns.keys().isdisjoint(columns)

    def where(self, tests: Iterable[object]) -> list[Row]:
        return [row for row, passes in zip(self.rows, tests, strict=True) if passes]

    def reading(self, *headings: Heading) -> dict[str, Any]:
        """The choice to read these columns, in place of any that are now read as the same."""
        columns = {heading.column: heading.text for heading in headings}
        displaced = [old.text for column in columns if (old := self.read(column))]
        if "quantity" in columns:  # once it is named, what is taken off it must be named too
            columns |= {column: old.text for column in (*OPEN, *DEDUCTIONS) if (old := self.read(column))}
        units = {heading.column: heading.unit for heading in headings if heading.unit}
        label = " and ".join(f"{quoted(h.text)} as {h.column}{f' in {h.unit}' if h.unit else ''}" for h in headings)
        return {f"read {label}": {"columns": columns, "units": units, "unread": displaced}}

    def ask(self, doubted: Sequence[Heading], message: str, choices: dict[str, Any], rows: Sequence[Row] = ()) -> None:
        """The last choice is always to leave the doubted columns unread."""
        texts = list(dict.fromkeys(heading.text for heading in doubted))
        plain = {f"do not read {' or '.join(map(quoted, texts))}": {"unread": texts}}
        self.table.choice.warnings[:] = [each for each in self.table.choice.warnings if each.column not in texts]
        self.table.ask(texts[0], message, choices | plain, rows or self.rows)

    def warn(self, heading: Heading, fix: str) -> None:
        if all(warning.column != heading.text for warning in self.table.choice.warnings):
            self.table.choice.warn_unread(heading, fix)
