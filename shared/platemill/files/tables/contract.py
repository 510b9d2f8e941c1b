"""A confirmed mapping is a contract: each way in which a file departs from it is reported."""

from platemill.files.errors import Problem, quoted
from platemill.files.headers.header_rows import confirmed_meaning, is_named, same_header
from platemill.files.headers.headings import Heading
from platemill.files.headers.mapping import ABSENT, UNCHECKED
from platemill.files.layout import ColumnChange
from platemill.files.tables.table import Table


def check_headers(table: Table) -> None:
    """Ask about each confirmed column that is read and is gone. Warn of the others that are gone or new."""
    given = table.context.given
    texts = list(filter(None, table.choice.header.texts))
    new = [text for text in texts if given.confirmed and not is_named(text, given.confirmed)]
    read_as = {use.header: use.meaning for use in table.uses(is_settled=True)}
    for place, (old, meaning) in enumerate(given.confirmed.items()):
        if is_named(old, texts):
            continue
        # The likeliest new name is one with the same meaning, or else the one in the same place.
        names = sorted(new, key=lambda text: (read_as[text] != meaning, abs(texts.index(text) - place)))[:4]
        is_renamed = bool(names) and (texts.index(names[0]) == place or read_as[names[0]] == meaning != "")
        change = ColumnChange("renamed", names[0], old) if is_renamed else ColumnChange("missing", old, meaning)
        table.changes.append(change)
        message = "is in the confirmed mapping, but not in the file"
        message += f"; it may have been renamed {quoted(names[0])}" if is_renamed else ""
        new = [text for text in new if text != change.header]
        if meaning in ("", UNCHECKED) and not any(_renamed(table, old, old).values()):
            table.choice.warn(Heading(column="", text=old), message)
            continue
        choices = {
            f"{quoted(text)} is its new name": {**_renamed(table, old, text), "confirmed": {old: ABSENT, text: meaning}}
            for text in names
        }
        table.ask(old, message, choices | {"read the file without it": {"confirmed": {old: ABSENT}}})
    table.changes += [ColumnChange("new", text) for text in new]


def _renamed(table: Table, old: str, new: str) -> dict[str, dict[str, object]]:
    """What the mapping says of a column, under its new header."""
    given = table.context.given
    return {
        "columns": {name: new for name, text in given.columns.items() if same_header(text, old)},
        "facility_columns": {name: new for name, text in given.facility_columns.items() if same_header(text, old)},
        "row_kinds": {new: given.row_kinds[old]} if old in given.row_kinds else {},
    }


def check_meanings(table: Table) -> list[Problem]:
    """Ask about each column that would now be read otherwise. Returns the warnings of new ones that are not read."""
    given = table.context.given
    warnings = []
    said = [*given.columns.values(), *given.facility_columns.values(), *given.ignore, *given.unread, *given.row_kinds]
    for use in table.uses(is_settled=True) if given.confirmed else ():
        was = confirmed_meaning(use.header, table.context)
        column = (was or "").partition(" in ")[0]
        if (
            is_named(use.header, said)
            or UNCHECKED in (was, use.meaning)
            or was == use.meaning
            or column in given.columns
        ):
            continue
        if (was is None and not use.meaning) or table.choice.sample.is_empty(Heading(column="", index=use.index)):
            if ColumnChange("new", use.header) in table.changes:
                message = "is not in the confirmed mapping, and is not read; confirm the mapping again"
                warnings.append(
                    Problem(file=table.file, row=table.choice.header.row, column=use.header, message=message)
                )
            continue
        if was is None and use.meaning == use.header:  # platemill's own name is no guess
            warnings.append(Problem(file=table.file, column=use.header, message="is new, and is read"))
            continue
        if was is not None:
            table.changes.append(ColumnChange("read otherwise", use.header, was))
        before = "is not in the confirmed mapping" if was is None else f"was confirmed as {was or 'not read'}"
        now = f"as {use.meaning}" if use.meaning else "no longer"
        choices: dict[str, object] = {f"read it {now}": {"confirmed": {use.header: use.meaning}}}
        if column in table.context.schema.columns:
            units = {column: "pcs"} if column.endswith("quantity") and column == was else {}
            choices[f"read it as {was}"] = {"columns": {column: use.header}, "units": units}
        elif use.meaning:
            choices["do not read it"] = {"unread": [use.header], "confirmed": {use.header: ""}}
        table.ask(use.header, f"{before}, and would be read {now}", choices, table.rows)
    return warnings
