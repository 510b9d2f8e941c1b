"""The rows under a header: which are records, and which are totals, headings of groups, or a footer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from platemill.files.columns.cell_getters import cell_getter
from platemill.files.errors import Problem, counted, quoted
from platemill.files.formats.grid import Merged, Typed, UnreadableCell
from platemill.files.headers.schema import AMOUNTS, DIMENSIONS
from platemill.files.tables.table import Row, Table
from platemill.files.words.vocabulary import CJK, word_key, word_keys
from platemill.rules.validation.flaws import MAX_ATTRIBUTE_CHARACTERS

_RULING = "-=_*`~+| "  # a row of these alone is a line drawn across the table
_DIGITS = re.compile("[0-9]+")
_MAX_REMARKS = 2_000  # different ones, of a column that is not read, that are searched for a status


@dataclass(slots=True)
class _Line:
    """A row that has no sizes, and so is no whole record."""

    row: Row
    label: str  # its text, without its sums
    place: int  # how many records are above it


def read_body(table: Table) -> list[Problem]:
    """Give the table its rows. Returns the warnings."""
    body = _Body(table)
    body.read()
    return [*body.place_lines(), *body.statuses_in_remarks()]


class _Body:
    def __init__(self, table: Table) -> None:
        self._table, self._vocabulary = table, table.context.vocabulary
        self._own = [key for key, heading in table.headings.items() if heading.index >= 0]
        self._sizes = [column for column in DIMENSIONS if column in self._own]
        self._marks = [column for column in ("due_date", "kind") if column in self._own]
        self._lines: list[_Line] = []
        sample = table.choice.sample
        self._remarks: dict[int, dict[str, int]] = {
            heading.index: {}
            for heading in table.choice.unused()
            if not (sample.filled(heading) and (sample.holds_numbers(heading) or sample.holds_dates(heading)))
        }

    def read(self) -> None:
        table, header = self._table, self._table.choice.header
        is_text, width = table.grid.sheet is None, len(header.texts)
        getters = [(key, cell_getter(h, table.context, has_formats=not is_text)) for key, h in table.headings.items()]
        numbered = enumerate(table.grid.rows(), 1)
        above = {_without_digits(cells) for _, cells in islice(numbered, header.last_row)} - {""}
        needed = [*(column for column in ("grade", *self._marks) if column in self._own), *self._sizes]
        dittos = {key for key, senses in self._vocabulary.sections["words"].items() if "ditto" in senses}
        own = table.choice.own_columns.items()
        for number, cells in numbered:
            # In a workbook, a cell beyond the header is a remark in the margin. In a text, the cells have slipped.
            overflow = next(filter(None, cells[width:]), "") if is_text and len(cells) > width else ""
            cells += [""] * (width - len(cells))
            row = Row(number, {key: get(cells) for key, get in getters}, cells, overflow)
            values = row.cells
            is_plain = values["width_mm"][:1].isdigit() and values["width_mm"] != values["grade"]
            if not (is_plain and self._marks and all(map(values.get, needed))) and not self._is_record(
                row, cells, above
            ):
                continue
            if not is_text and all(isinstance(cell, Merged) for cell in cells[:width] if cell):
                continue  # the lower half of a record that is two rows tall
            if table.rows and not dittos.isdisjoint(values.values()):
                values |= {key: table.rows[-1].cells[key] for key in self._own if values[key] in dittos}
            if own:
                row.attributes = {name: _carried(cell) for index, name in own if (cell := cells[index])}
            table.rows.append(row)
            for index, seen in self._remarks.items():
                if len(seen) < _MAX_REMARKS:
                    seen.setdefault(cells[index], number)

    def _is_record(self, row: Row, cells: list[str], above: set[str]) -> bool:
        """Whether the row is a record. Any other row is noted with its kind."""
        table = self._table
        if not "".join(cells).strip(_RULING):
            return False
        has_sizes = self._has_sizes(row)
        if not has_sizes and _without_digits(cells) in above:  # the title and the header again, on a new page
            return False
        if self._is_totals(row, cells, has_sizes):
            table.passed_over["totals"].append(row)
            return False
        if has_sizes or row.overflow or any(isinstance(row.cells[column], UnreadableCell) for column in self._sizes):
            return True
        sums = {table.headings[key].index for key in self._own if key in AMOUNTS and row.cells[key][:1].isdigit()}
        label = " ".join(dict.fromkeys(cell for index, cell in enumerate(cells) if cell and index not in sums))
        self._lines.append(_Line(row, label, len(table.rows)))
        return False

    def _has_sizes(self, row: Row) -> bool:
        """A label that is merged across the sizes, or stands in their one cell, is the same in each."""
        sizes = [cell for column in self._sizes if (cell := row.cells[column])]
        is_label = len(set(sizes)) == 1 and not sizes[0].replace(".", "").isdigit()
        return any(_DIGITS.search(cell) for cell in sizes) and not (is_label and len(sizes) > 1)

    def _is_totals(self, row: Row, cells: list[str], has_sizes: bool) -> bool:
        """A record has a grade and a date or kind, so an order that is called `Total` is not taken for one."""
        if has_sizes and row.cells["grade"] and any(row.cells[column] for column in self._marks):
            return False
        first = next(filter(None, cells))
        name = row.cells.get(self._table.id_column) or first
        is_whole = has_sizes and all(row.cells[column] for column in self._sizes)
        labels = [name, row.cells["grade"], *filter(self._is_total, cells)] if is_whole else [first, *cells]
        return not labels[0].strip("*") or any(map(self._vocabulary.names_totals, filter(None, labels)))

    def _is_total(self, cell: str) -> bool:
        return not cell.isdigit() and self._vocabulary.means(cell, "totals")

    def place_lines(self) -> Iterator[Problem]:
        """Decide what each row without sizes is. One that may be a record is kept as one, so that its faults show."""
        table, records = self._table, self._table.rows
        footer, sums, faulty = [*self._sums_at_the_end()], [], []
        group: dict[str, str] = {}
        closed, closed_place = "", 0  # the heading, such as `Cancelled orders`, whose rows are left out
        ends = [line.place for line in self._lines[1:]] + [len(records)]
        for line, end in zip(self._lines, ends, strict=False):
            row, below = line.row, records[line.place] if line.place < len(records) else None
            given = self._given_to_group(line, below)
            if not given and self._is_like_a_record(line):
                faulty.append(row)
            elif not any(row.cells[key] for key in self._own) and not below:
                pass
            elif not below:
                footer.append(row)
            elif not line.label:
                sums.append(row)
            else:
                table.passed_over["headings of groups"].append(row)
                if given.keys() & group.keys():  # the next group has its own date, or none
                    group.pop("due_date", None)
                group = {column: cell for column, cell in group.items() if not below.cells[column]} | given
                is_live = table.context.status_within(line.label)
                if is_live is None and closed and line.place > closed_place:
                    message = f"was taken to end the rows under {quoted(closed)}, so those below it are planned"
                    yield Problem(file=table.file, row=row.number, value=line.label, message=message)
                if is_live is not None or line.place > closed_place:
                    closed, closed_place = line.label if is_live is False else "", line.place
            for record in records[line.place : end]:
                record.left_out = closed and f"it is under the heading {quoted(closed)}"
                record.cells |= {column: cell for column, cell in group.items() if not record.cells[column]}
        if faulty:
            records[:] = sorted([*records, *faulty], key=lambda row: row.number)
        for row in (*sums, *footer):
            table.passed_over["footers or unlabelled sums"].append(row)
        fix = "and not read; if it is a record, fill in its other cells"
        if sums:
            yield counted(self._at_first_cell(sums[0], f"was taken for a subtotal, {fix}"), len(sums))
        for row in sorted(footer, key=lambda row: row.number):
            yield self._at_first_cell(row, f"was taken for a footer, {fix}")

    def _sums_at_the_end(self) -> Iterator[Row]:
        """A last row of sums may add up the sizes too."""
        records = self._table.rows
        names = [column for column in (self._table.id_column, "grade", *self._marks) if column in self._own]
        if records and names and not any(records[-1].cells[column] for column in names):
            yield records.pop()

    def _given_to_group(self, line: _Line, below: Row | None) -> dict[str, str]:
        """A group's heading may hold what its rows leave empty: their order, their grade or their date."""
        if not below:
            return {}
        cells = {key: line.row.cells[key] for key in (self._table.id_column, "due_date") if key in self._own}
        cells["grade"] = self._table.context.grade_within(line.label) or line.row.cells["grade"]
        if "grade" not in self._own and not self._table.headings["grade"].value and not cells["grade"]:
            cells["grade"] = line.label  # a grade that the plant lacks must not pass for the one above
        if len({cell for cell in line.row.cells.values() if cell}) == 1 and " " in line.label:
            cells.pop("due_date", None)
        return {column: cell for column, cell in cells.items() if cell and not below.cells[column]}

    def _is_like_a_record(self, line: _Line) -> bool:
        table, cells = self._table, line.row.cells
        name = cells.get(table.id_column, "")
        own = {key for key in self._own if cells[key] and not isinstance(cells[key], Merged)}
        if own >= {"line", table.id_column} and len({cells[key] for key in own}) > 2:
            return True
        if own >= {"grade", "due_date"} and not own.isdisjoint(AMOUNTS):
            return True
        neighbours = table.rows[max(0, line.place - 1) : line.place + 1]
        if name and any(row.cells[table.id_column] == name for row in neighbours):
            return False  # an order's own heading, or its subtotal
        filled = {cell for key in self._own if key not in AMOUNTS and (cell := cells[key])}
        if any(cell.endswith(":") for cell in filled):
            return False
        is_like_an_id = any(_shape(name) == _shape(row.cells.get(table.id_column, "")) for row in neighbours)
        return sum(" " not in cell for cell in filled) > 1 or len(filled) > 2 or bool(name and is_like_an_id)

    def _at_first_cell(self, row: Row, message: str) -> Problem:
        return self._table.problem(row, next((key for key in self._own if row.cells[key]), ""), message)

    def statuses_in_remarks(self) -> Iterator[Problem]:
        """A column that is not read may say that a row is cancelled."""
        table = self._table
        for index, seen in self._remarks.items():
            if closed := [cell for cell in seen if cell and _says_closed(cell, table)]:
                header = table.choice.header.texts[index]
                message = (
                    "is not read, so this row is planned; if the column is a status, name it so with --mapping; "
                    f"--ignore {quoted(header)} ends this warning"
                )
                yield Problem(file=table.file, row=seen[closed[0]], column=header, value=closed[0], message=message)


def _carried(cell: str) -> str:
    """As the file shows it, and cut to the limit: a column that no rule reads never makes a file fail."""
    return (cell.shown if isinstance(cell, Typed) else cell)[:MAX_ATTRIBUTE_CHARACTERS].rstrip()


def _says_closed(remark: str, table: Table) -> bool:
    """By its whole text; by how it begins, as in `shipped by rail`; or by a word such as `cancelled` anywhere."""
    words, key = remark.split()[:3], word_key(remark)
    starts = [" ".join(words[:count]) for count in (1, 2)] if len(words) > 1 and len(words[0]) > 1 else []
    if CJK.match(key):
        starts += [key[:2], key[-2:]]
    senses = table.context.vocabulary.sections["statuses"]
    is_closed = any("left_out" in senses.get(word_key(start), ()) for start in starts)
    keys = word_keys(remark)
    pairs = map("".join, pairwise(key if CJK.search(key) else keys))
    qualifiers = table.context.vocabulary.sections["qualifiers"]
    is_closed = is_closed or any("blocked" in qualifiers.get(word, ()) for word in (*keys, *pairs))
    is_live = table.context.is_live(remark)
    return is_live is False or (is_closed and is_live is None)


def _without_digits(cells: list[str]) -> str:
    return _DIGITS.sub("", "".join(cells)).replace(" ", "").casefold()


def _shape(name: str) -> str:
    return _DIGITS.sub("0", name)
