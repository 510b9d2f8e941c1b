"""The mapping file: a user's own headers, units and conventions, for each table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from platemill.files.codec import decode
from platemill.files.documents import read_document
from platemill.files.errors import InputError, Problem
from platemill.files.findings import Findings
from platemill.files.options import DateOrder, DecimalMark, ReadOptions, Unit
from platemill.files.tables.vocabulary import DIMENSIONS, ORDERS, STOCK, Schema
from platemill.rules.validation.spelling import suggestion


@dataclass(frozen=True, slots=True, kw_only=True)
class TableFormat:
    """What the user has said about one table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # the file's header for each of our columns
    units: Mapping[str, Unit] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Formats:
    orders: TableFormat = TableFormat()
    stock: TableFormat = TableFormat()


def read_formats(options: ReadOptions, findings: Findings) -> Formats:
    """The mapping file, with its gaps filled from the options, which speak of both tables at once."""
    formats = Formats()
    if options.mapping:
        file = str(options.mapping)
        formats = decode(Formats, read_document(options.mapping, findings, options.encoding), file)
        if problems := [*_unknown_keys(formats.orders, ORDERS, file), *_unknown_keys(formats.stock, STOCK, file)]:
            raise InputError(*problems)
    orders = replace(formats.orders, sheet=options.sheet or formats.orders.sheet)
    return Formats(orders=_filled(orders, options), stock=_filled(formats.stock, options))


def _filled(given: TableFormat, options: ReadOptions) -> TableFormat:
    return replace(
        given,
        units={**(dict.fromkeys(DIMENSIONS, options.unit) if options.unit else {}), **given.units},
        encoding=given.encoding or options.encoding,
        decimal=given.decimal or options.decimal,
        date_order=given.date_order or options.date_order,
    )


def _unknown_keys(given: TableFormat, schema: Schema, file: str) -> Iterator[Problem]:
    for section, known in (("columns", schema.columns), ("units", DIMENSIONS)):
        for name in getattr(given, section):
            if name not in known:
                message = f"is not one of platemill's columns, which go before the colon; {suggestion(name, known)}"
                yield Problem(file=file, key=f"{schema.name}.{section}", value=name, message=message)
