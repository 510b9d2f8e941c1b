"""A user's corrections to how a table is read: as the form gives them, and as the readers take them."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, get_args
from urllib.parse import unquote

from platemill.files.documents.codec import decode, encode
from platemill.files.errors import InputError, quoted
from platemill.files.findings import Findings
from platemill.files.headers.mapping import ABSENT, UNCHECKED, TableFormat, read_formats
from platemill.files.headers.schema import ORDERS, STOCK
from platemill.files.options import DateOrder, DecimalMark, QuantityUnit, ReadOptions, RowUse, Unit
from platemill.model.book import ColumnMapping
from platemill.model.plant import Plant
from platemill.rules.validation.spelling import suggestion

SCHEMAS = {schema.name: schema for schema in (ORDERS, STOCK)}
IGNORE = "ignore"
UNREAD = "unread"  # as `ignore`, but still carried along
FACILITY = "facility "  # before its id, for a column that says yes or no to it
# Options that no control shows. Each holds JSON, with the keys of a mapping file.
ANSWERS = "answers"  # those to the readers' questions, as far as they name no column
CONFIRMED = "confirmed"


class Control(NamedTuple):
    label: str
    flag: str  # by which the readers' messages know it
    choices: tuple[str, ...] = ()  # none if it is free text
    example: str = ""


# By their names in `ReadOptions` or a mapping file. None names a file, so no upload can make the server open its own.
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
    "priorities": Control("Priorities", "", example="A=2; B=1"),
}


def from_form(table: str, fields: Mapping[str, str]) -> ColumnMapping | None:
    """None until the form has shown this table's file. Its headers are filled in by the reading."""
    if f"{table}.shown" not in fields:
        return None
    if f"{table}.afresh" in fields:
        return ColumnMapping(table=table)
    numbers = [found[1] for name in fields if (found := re.fullmatch(rf"{table}\.header\.(\d+)", name))]
    # Headers travel percent-encoded, since a form would change their line breaks.
    columns = [(unquote(fields[f"{table}.header.{n}"]), fields.get(f"{table}.column.{n}", "")) for n in numbers]
    options = {name: fields.get(f"{table}.{name}", "").strip() for name in (*CONTROLS, ANSWERS, CONFIRMED)}
    mapping = ColumnMapping(
        table=table,
        columns={header: column for header, column in columns if column},
        options={name: value for name, value in options.items() if value},
    )
    answer = fields.get(f"{table}.answer")
    return _answered(mapping, _parsed(answer)) if answer else mapping


def has_corrections(mapping: ColumnMapping) -> bool:
    return bool(mapping.columns or mapping.options.keys() - {CONFIRMED})


def confirming(mapping: ColumnMapping, meanings: Mapping[str, str]) -> ColumnMapping:
    """The mapping as a contract for columns with these meanings."""
    return replace(mapping, options={**mapping.options, CONFIRMED: json.dumps({"confirmed": meanings})})


def as_contract(remembered: ColumnMapping) -> ColumnMapping:
    """One that 0.2.0 remembered confirms only its headers."""
    is_old = CONFIRMED not in remembered.options
    return confirming(remembered, dict.fromkeys(remembered.headers, UNCHECKED)) if is_old else remembered


def _answered(mapping: ColumnMapping, answer: Any) -> ColumnMapping:
    """What an answer says of a column goes where the form shows it, so that it can be changed there."""
    said = decode(TableFormat, answer, "the answer")
    named = {header: column for column, header in said.columns.items()}
    named |= {header: FACILITY + facility for facility, header in said.facility_columns.items()}
    gone = {header for header, meaning in said.confirmed.items() if meaning == ABSENT}
    columns = {h: column for h, column in mapping.columns.items() if column not in named.values() and h not in gone}
    kept = encode(_kept(mapping, TableFormat()).answered(answer))
    answers = {key: kept[key] for key in ("units", "keep", "leave_out", "row_kinds", "sum_rows") if kept.get(key)}
    options = {**mapping.options, ANSWERS: json.dumps(answers)} if answers else mapping.options
    columns |= dict.fromkeys(said.unread, UNREAD) | named
    return confirming(replace(mapping, columns=columns, options=options), kept["confirmed"])


def _kept(mapping: ColumnMapping, given: TableFormat) -> TableFormat:
    for name in (ANSWERS, CONFIRMED):
        given = given.answered(_parsed(mapping.options.get(name, "{}")))
    return given


def _parsed(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("an answer cannot be read; choose the file again") from None


def meanings(table: str, plant: Plant | None) -> list[str]:
    """All that a column can be read as."""
    facilities = [FACILITY + each.id for each in plant.facilities] if plant and table == ORDERS.name else []
    return [*sorted(SCHEMAS[table].columns), *facilities, UNREAD, IGNORE]


def table_format(mapping: ColumnMapping, plant: Plant | None) -> TableFormat:
    said: dict[str, object] = {name: value for name, value in mapping.options.items() if name in CONTROLS}
    for name in said.keys() & {"keep", "leave_out", "fill", "priorities"}:
        entries = [entry.strip() for entry in mapping.options[name].split(";") if entry.strip()]
        said[name] = entries if name in ("keep", "leave_out") else dict(map(_assignment, entries))
    place = f"the reading options of the {mapping.table}"
    priorities = decode(TableFormat, {"priorities": said.pop("priorities", {})}, place).priorities
    options = decode(ReadOptions, said, place)
    formats, known = read_formats(options, Findings()), meanings(mapping.table, plant)
    headers: dict[str, str] = {}
    for header, column in mapping.columns.items():
        if column not in known:
            raise InputError(f"{quoted(column)} is not a column of the {mapping.table}; {suggestion(column, known)}")
        if column not in (IGNORE, UNREAD) and headers.setdefault(column, header) != header:
            raise InputError(f"{quoted(headers[column])} and {quoted(header)} are both set to {column}; change one")
    given = replace(
        formats.orders if mapping.table == ORDERS.name else formats.stock,
        sheet=options.sheet,
        units={name: unit for name, unit in formats.orders.units.items() if name in SCHEMAS[mapping.table].columns},
        priorities=priorities,
        columns={name: header for name, header in headers.items() if not name.startswith(FACILITY)},
        facility_columns={name.removeprefix(FACILITY): h for name, h in headers.items() if name.startswith(FACILITY)},
        ignore=tuple(header for header, column in mapping.columns.items() if column == IGNORE),
        unread=tuple(header for header, column in mapping.columns.items() if column == UNREAD),
    )
    return _kept(mapping, given)


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = map(str.strip, text.partition("="))
    if not value:
        raise InputError(f"{quoted(text)} gives no value; write it as in grade=S235JR")
    return name, value
