"""Each record's id. A missing one is built from the row's own cells, so that it is the same in the next export."""

from collections import Counter
from datetime import date

from platemill.files.columns.own_columns import own_columns
from platemill.files.errors import quoted
from platemill.files.headers.headings import Heading, Rank
from platemill.files.headers.schema import DIMENSIONS, ORDERS, QUANTITIES
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Row, Table
from platemill.rules.validation.flaws import MAX_ATTRIBUTE_CHARACTERS, MAX_ATTRIBUTES


class Ids:
    def __init__(self, table: Table) -> None:
        self._table, self._column = table, table.id_column
        self._heading = table.headings.get(self._column)
        self._made: Counter[str] = Counter()
        self._shared: set[str] = set()
        self._alike: Counter[tuple[str, ...]] = Counter()  # how many live rows have an order's number, grade and size
        if self._heading is None:
            parts = "grade, size and due date" if table.context.schema is ORDERS else "grade and size"
            table.assume(f"it has no {self._column}, so ids are made from each row's {parts}")
            return
        if "line" in table.headings:
            self._join_lines()
        # An order's number may stand for several rows, and so may a vague word such as `Batch`. Our own ids may not.
        if self._heading.is_vague or (table.context.schema is ORDERS and not self._is_own_name()):
            amounts = [column for column in QUANTITIES if column in table.headings]
            live = [row for row in table.rows if not row.left_out and {row.cells[c] for c in amounts} != {"0"}]
            names = Counter(row.cells[self._column] for row in live)
            self._shared = {name for name, count in names.items() if count > 1 and name}
            self._alike.update(self._likeness(row) for row in live if row.cells[self._column] in self._shared)

    def _likeness(self, row: Row) -> tuple[str, ...]:
        return tuple(row.cells[column].casefold() for column in (self._column, "grade", *DIMENSIONS))

    def _is_own_name(self) -> bool:
        return self._heading is not None and self._heading.rank == Rank.OWN_NAME

    def _join_lines(self) -> None:
        table, column = self._table, self._column
        line = table.headings["line"]
        if line.rank != Rank.MAPPED and len({row.cells[column] for row in table.rows}) == len(table.rows):
            self._carry(table.headings.pop("line"))
            table.assume(
                f"no order has two rows, so {quoted(line.text)} is not part of the id; before you `send` such files, "
                "name it as line with --mapping, or the ids will change on the day that one has"
            )
            return
        for row in table.rows:
            if row.cells[column] and row.cells["line"]:
                row.cells[column] = f"{row.cells[column]}-{row.cells['line']}"

    def _carry(self, line: Heading) -> None:
        """An item that is no part of the id is one of the user's own columns."""
        carried = self._table.choice.own_columns
        name = own_columns(self._table.choice).get(line.index)
        if name and name not in carried.values() and len(carried) < MAX_ATTRIBUTES:
            carried[line.index] = name
            for row in self._table.rows:
                if row.cells["line"]:
                    row.attributes[name] = row.cells["line"][:MAX_ATTRIBUTE_CHARACTERS]

    def is_plain(self, row: RowReader) -> bool:
        """Whether the row's id cell is its id."""
        return self._heading is not None and row.row.cells[self._column] not in self._shared

    def of_order(self, row: RowReader, description: str, due_date: date) -> str:
        """Build the id of a row that is not plain. Alike rows of one order still clash, as they may be duplicates."""
        if not self._heading or self._alike[self._likeness(row.row)] > 1:  # dates move, so they serve only if needed
            description += f"-{due_date:%Y%m%d}"
        if self._heading:
            return self._extended(row, description)
        self._made[description] += 1
        return description if self._made[description] == 1 else f"{description}#{self._made[description]}"

    def of_stock(self, row: RowReader, description: str, count: int) -> list[str]:
        """A row for several like items gives one for each, numbered after its id."""
        if self.is_plain(row):
            name = row.text(self._column)
            return [name] if count == 1 or not name else [f"{name}#{number}" for number in range(1, count + 1)]
        name = self._extended(row, description) if self._heading else description
        self._made[name] += count
        return [f"{name}#{self._made[name] - back}" for back in reversed(range(count))]

    def _extended(self, row: RowReader, description: str) -> str:
        name = f"{row.text(self._column)}/{description}"
        fix = "if a column tells the rows apart, name it with --mapping"
        row.warn(self._column, "shared id", f"repeats in several rows, so this one's id is {quoted(name)}; {fix}")
        return name
