"""An order's facilities: from a list of them, from the name of a treatment, or from a yes for each."""

import re
from functools import cache

from platemill.files.errors import quoted
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Table
from platemill.files.words.vocabulary import word_key

_NO_FACILITY = ("-", "–", "—", "none", "n/a")
_SEPARATORS = re.compile(r"[,;+/、，]")


class Facilities:
    def __init__(self, table: Table) -> None:
        self._table, self._context = table, table.context
        names = [facility.id for facility in table.context.plant.facilities]
        self._ids = {name.casefold(): name for name in names} | {name: name for name in names}
        self._others = table.keys_of("facility", "treatment")
        self._answers = {
            key: table.context.vocabulary.answers(table.headings[key].text, {row.cells[key] for row in table.rows})
            for key in self._others
        }
        self._with_a_yes = {key for key, answers in self._answers.items() if any(answers.values())}
        self._listed = cache(self._list)

    def of_order(self, row: RowReader) -> tuple[str, ...]:
        names = self._listed(row.text("facilities")) if row.has("facilities") else ()
        for key in filter(row.has, self._others):
            names = tuple(dict.fromkeys((*names, *self._asked_for(row, key))))
        return names

    def _list(self, cell: str) -> tuple[str, ...]:
        """A name that the plant lacks is kept, to be refused with the order."""
        if cell.casefold() in _NO_FACILITY and cell.casefold() not in self._ids:
            return ()
        names: list[str] = []
        for part in cell.split("|"):
            whole = self._facility(part)
            names += [whole] if whole in self._ids else map(self._facility, _SEPARATORS.split(part))
        return tuple(dict.fromkeys(filter(None, names)))

    def _facility(self, name: str) -> str:
        name = name.strip()
        known = self._ids.get(name) or self._ids.get(name.casefold()) or (name and self._context.facility(name))
        return known or ("" if len(word_key(name)) > 1 and self._context.vocabulary.means(name, "no") else name)

    def _asked_for(self, row: RowReader, key: str) -> tuple[str, ...]:
        heading, cell = self._table.headings[key], row.text(key)
        answer = self._answers[key][cell]
        if heading.column == "treatment":
            # N is a no among answers, and normalizing among treatments.
            is_answer = answer is False and (len(word_key(cell)) > 1 or key in self._with_a_yes)
            names = () if is_answer else self._listed(cell)
            if unknown := [name for name in names if name not in self._ids and answer is not False]:
                fix = "if it needs a facility, write that, or name the column under facility_columns with --mapping"
                row.warn(key, "facility", f"{quoted(unknown[0])} is no facility of the plant, and is not read; {fix}")
            return tuple(name for name in names if name in self._ids)
        if answer is False:
            return ()
        if not heading.facility:
            fix = "if one does the work, name the column under facility_columns in a --mapping file"
            row.warn(key, "facility", f"is not read, as the plant has no one facility of this name; {fix}")
            return ()
        if answer is None:
            fix = f"if that is wrong, give --ignore {quoted(heading.text)}"
            row.warn(key, "facility", f"was read as a yes for {heading.facility}; {fix}")
        return (heading.facility,)
