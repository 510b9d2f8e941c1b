"""A user's corrections to how a table is read: as the form gives them, and as the readers take them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, get_args

from platemill.files.documents.codec import decode
from platemill.files.errors import InputError, quoted
from platemill.files.findings import Findings
from platemill.files.headers.mapping import TableFormat, read_formats
from platemill.files.headers.schema import ORDERS, STOCK
from platemill.files.options import DateOrder, DecimalMark, QuantityUnit, ReadOptions, RowUse, Unit
from platemill.model.book import ColumnMapping
from platemill.rules.validation.spelling import suggestion

SCHEMAS = {schema.name: schema for schema in (ORDERS, STOCK)}
IGNORE = "ignore"


class Control(NamedTuple):
    label: str
    flag: str  # by which the readers' messages know it
    choices: tuple[str, ...] = ()  # none if it is free text
    example: str = ""


# By their names in `ReadOptions`. None of them names a file, so an upload can make the server open none of its own.
CONTROLS = {
    "decimal": Control("Decimal mark", "--decimal", get_args(DecimalMark)),
    "date_order": Control("Order in dates", "--date-order", get_args(DateOrder)),
    "unit": Control("Unit of sizes", "--unit", get_args(Unit)),
    "quantity_unit": Control("Unit of quantities", "--quantity-unit", get_args(QuantityUnit)),
    "hidden_rows": Control("Hidden rows", "--hidden-rows", get_args(RowUse)),
    "struck_rows": Control("Struck rows", "--struck-rows", get_args(RowUse)),
    "sheet": Control("Sheet", "--sheet"),
    "encoding": Control("Code page", "--encoding", example="cp949"),
    "keep": Control("Statuses to plan", "--keep-status", example="open; firm"),
    "leave_out": Control("Statuses to leave out", "--leave-out", example="draft; blocked"),
    "fill": Control("Missing columns", "--fill", example="grade=S235JR"),
}


def from_form(table: str, fields: Mapping[str, str]) -> ColumnMapping | None:
    """None until the form has shown this table's file. Its headers are filled in by the reading."""
    if f"{table}.shown" not in fields:
        return None
    numbers = [found[1] for name in fields if (found := re.fullmatch(rf"{table}\.header\.(\d+)", name))]
    columns = {fields[f"{table}.header.{n}"]: fields.get(f"{table}.column.{n}", "") for n in numbers}
    options = {name: fields.get(f"{table}.{name}", "").strip() for name in CONTROLS}
    return ColumnMapping(
        table=table,
        columns={header: column for header, column in columns.items() if column},
        options={name: value for name, value in options.items() if value},
    )


def table_format(mapping: ColumnMapping) -> TableFormat:
    said: dict[str, object] = {name: value for name, value in mapping.options.items() if name in CONTROLS}
    for name in said.keys() & {"keep", "leave_out", "fill"}:
        entries = [entry.strip() for entry in mapping.options[name].split(";") if entry.strip()]
        said[name] = dict(map(_assignment, entries)) if name == "fill" else entries
    options = decode(ReadOptions, said, f"the {mapping.table} options")
    formats, known = read_formats(options, Findings()), SCHEMAS[mapping.table].columns
    columns: dict[str, str] = {}
    for header, column in mapping.columns.items():
        if column != IGNORE and column not in known:
            raise InputError(f"{quoted(column)} is not a column of the {mapping.table}; {suggestion(column, known)}")
        if column != IGNORE and columns.setdefault(column, header) != header:
            raise InputError(f"{quoted(columns[column])} and {quoted(header)} are both set to {column}; change one")
    return replace(
        formats.orders if mapping.table == ORDERS.name else formats.stock,
        sheet=options.sheet,
        columns=columns,
        ignore=tuple(header for header, column in mapping.columns.items() if column == IGNORE),
    )


def _assignment(text: str) -> tuple[str, str]:
    column, _, value = map(str.strip, text.partition("="))
    if not value:
        raise InputError(f"{quoted(text)} gives a missing column no value; write it as in due_date=2026-03-20")
    return column, value
