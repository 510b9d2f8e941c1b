"""The mapping file: a user's own headers, units and conventions, for each table."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from platemill.files.cells.numbers import MM_PER, TONNES_PER
from platemill.files.documents.codec import decode, encode
from platemill.files.documents.parsing import read_document
from platemill.files.errors import InputError, Problem, either, quoted
from platemill.files.findings import Findings
from platemill.files.headers.schema import (
    AMOUNTS,
    DATES,
    DIMENSIONS,
    ORDERS,
    SIZES,
    STOCK,
    WEIGHT_LIMITS,
    WEIGHTS,
    Schema,
)
from platemill.files.options import DateOrder, DecimalMark, QuantityUnit, ReadOptions, RowUse, Unit
from platemill.rules.validation.spelling import suggestion

ABSENT = "absent"
UNCHECKED = "any"  # the meaning of a header that is confirmed, though it is not known how it is read
FILLABLE = ("grade", *DIMENSIONS, "quantity", *DATES, "facilities", "kind", "condition", "tolerance")


@dataclass(frozen=True, slots=True, kw_only=True)
class TableFormat:
    """What the user has said about one table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # the file's header for each of our columns
    units: Mapping[str, Literal[Unit, QuantityUnit]] = field(default_factory=dict)
    fill: Mapping[str, str] = field(default_factory=dict)  # the value of a column that the table lacks
    facility_columns: Mapping[str, str] = field(default_factory=dict)  # the header of each facility's yes or no
    priorities: Mapping[str, float] = field(default_factory=dict)  # the multiplier of each rank or word
    own_columns: RowUse | None = None
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    hidden_rows: RowUse | None = None
    struck_rows: RowUse | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    unread: tuple[str, ...] = ()  # as `ignore`, but they are still carried
    row_kinds: Mapping[str, Mapping[str, RowUse]] = field(default_factory=dict)  # by header and cell; `*` ends a start
    sum_rows: RowUse | None = None  # rows that repeat the sum of their neighbours
    confirmed: Mapping[str, str] = field(default_factory=dict)  # the meaning of every header

    def answered(self, keys: object) -> "TableFormat":
        """With an answer's keys merged in. A header that it confirms as absent is forgotten."""
        decode(TableFormat, keys, "the answer")  # so that its form is known to be right
        merged = _merged(encode(self), keys)
        gone = {header for header, meaning in merged["confirmed"].items() if meaning == ABSENT}
        for key in ("columns", "facility_columns", "confirmed", "row_kinds"):
            merged[key] = {name: said for name, said in merged[key].items() if gone.isdisjoint([name, str(said)])}
        return decode(TableFormat, merged, "the answer")


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict):
        return old | {key: _merged(old.get(key), entry) for key, entry in new.items() if entry is not None}
    return list(dict.fromkeys([*old, *new])) if isinstance(old, list) else new


@dataclass(frozen=True, slots=True, kw_only=True)
class Formats:
    orders: TableFormat = TableFormat()
    stock: TableFormat = TableFormat()
    words: tuple[str, ...] = ()  # the paths of language files


def read_formats(options: ReadOptions, findings: Findings) -> Formats:
    """The mapping file, with its gaps filled from the options, which apply to both tables."""
    formats, words = Formats(), [str(path) for path in options.words]
    if options.mapping:
        file = str(options.mapping)
        formats = decode(Formats, read_document(options.mapping, findings, options.encoding), file)
        if problems := [*_faults(formats.orders, ORDERS, file), *_faults(formats.stock, STOCK, file)]:
            raise InputError(*problems)
        words += [str(options.mapping.parent / name) for name in formats.words]
    for column in options.fill:
        if column not in FILLABLE:
            raise InputError(f"--fill: {quoted(column)} cannot be filled; {suggestion(column, FILLABLE)}")
    for answer in options.answers:
        formats = replace(formats, **{answer.table: getattr(formats, answer.table).answered(answer.mapping)})
    units = {column: unit for column in AMOUNTS if (unit := options.quantity_unit) and _suits(unit, column)}
    orders = replace(
        formats.orders, sheet=options.sheet or formats.orders.sheet, units=units | {**formats.orders.units}
    )
    return Formats(
        orders=_filled(orders, ORDERS.columns, options),
        stock=_filled(formats.stock, set(STOCK.columns) - {"quantity"}, options),
        words=tuple(words),
    )


def _filled(given: TableFormat, fillable: Collection[str], options: ReadOptions) -> TableFormat:
    return replace(
        given,
        units={**(dict.fromkeys((*DIMENSIONS, "coupon_mm"), options.unit) if options.unit else {}), **given.units},
        fill={**{column: value for column, value in options.fill.items() if column in fillable}, **given.fill},
        ignore=(*given.ignore, *options.ignore),
        keep=(*given.keep, *options.keep),
        leave_out=(*given.leave_out, *options.leave_out),
        own_columns=given.own_columns or options.own_columns,
        hidden_rows=given.hidden_rows or options.hidden_rows,
        struck_rows=given.struck_rows or options.struck_rows,
        encoding=given.encoding or options.encoding,
        decimal=given.decimal or options.decimal,
        date_order=given.date_order or options.date_order,
    )


def _units_of(column: str) -> list[str]:
    if column in SIZES:
        return list(MM_PER)
    return [*([] if column in (*WEIGHTS, *WEIGHT_LIMITS) else ["pcs"]), *TONNES_PER]


def _suits(unit: str, column: str) -> bool:
    return unit in _units_of(column)


def _faults(given: TableFormat, schema: Schema, file: str) -> Iterator[Problem]:
    sections = {"columns": schema.columns, "units": (*SIZES, *AMOUNTS), "fill": FILLABLE}
    for section, columns in sections.items():
        known = [column for column in columns if column in schema.columns]
        for name, value in getattr(given, section).items():
            if name not in known:
                message = f"is not one of platemill's columns, which go before the colon; {suggestion(name, known)}"
                yield Problem(file=file, key=f"{schema.name}.{section}", value=name, message=message)
            elif section == "units" and not _suits(value, name):
                message = f"is not a unit of this column; write {either(_units_of(name))}"
                yield Problem(file=file, key=f"{schema.name}.units.{name}", value=value, message=message)
