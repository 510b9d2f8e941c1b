"""The options for reading a day, which every command that reads one shares."""

import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from platemill.cli.options.flags import Command, PlanDate, declare, with_groups
from platemill.files.errors import InputError, quoted
from platemill.files.layout import TableLayout
from platemill.files.options import DateOrder, DecimalMark, QuantityUnit, ReadOptions, RowUse, Unit

if TYPE_CHECKING:
    from platemill.files.day import Reading

DayFolder = Annotated[
    Path | None,
    typer.Argument(metavar="DAY", help="A folder with the plant, the orders and, if there is any, the stock."),
]

_OF_A_WHOLE_DAY = ("orders", "stock", "plant", "plan_date")
_MAX_SHOWN = 20  # warnings, and notes, that a command other than `validate` prints


def _option(flag: str, text: str, **more: Any) -> Any:
    return typer.Option(flag, help=text, rich_help_panel="Reading the day", show_default=False, **more)


def _repeated(flag: str, metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, _option(flag, f"{text} May be repeated.", metavar=metavar)]


_FLAGS: dict[str, Any] = {
    "orders": Annotated[Path | None, _option("--orders", "The orders, if elsewhere: a text or a workbook.")],
    "stock": Annotated[Path | None, _option("--stock", "The stock, if elsewhere: a text or a workbook.")],
    "plant": Annotated[Path | None, _option("--plant", "The plant, if elsewhere: JSON or YAML.")],
    "plan_date": PlanDate,
    "mapping": Annotated[Path | None, _option("--mapping", "A file that names your own headers, units and sheets.")],
    "sheet": Annotated[str | None, _option("--sheet", "The sheet of the orders, if several could be it.")],
    "encoding": Annotated[str | None, _option("--encoding", "The code page of files that are not Unicode, as cp949.")],
    "decimal": Annotated[DecimalMark | None, _option("--decimal", "The decimal mark of the tables.")],
    "date_order": Annotated[DateOrder | None, _option("--date-order", "The order of day, month and year.")],
    "unit": Annotated[Unit | None, _option("--unit", "The unit of dimensions that name none. Otherwise mm.")],
    "skip_bad_rows": Annotated[bool, _option("--skip-bad-rows", "Leave out the rows that have faults, and list them.")],
    "quantity_unit": Annotated[
        QuantityUnit | None, _option("--quantity-unit", "The unit of the orders' quantities that name none.")
    ],
    "fill": _repeated("--fill", "COLUMN=VALUE", "The value of a column that a table lacks, as due_date=2026-03-20."),
    "ignore": _repeated("--ignore", "HEADER", "A column that is not to be read."),
    "keep": _repeated("--keep-status", "STATUS", "A status whose rows are planned."),
    "leave_out": _repeated("--leave-out", "STATUS", "A status whose rows are left out."),
    "hidden_rows": Annotated[RowUse | None, _option("--hidden-rows", "What to do with hidden or filtered rows.")],
    "struck_rows": Annotated[RowUse | None, _option("--struck-rows", "What to do with rows that are struck through.")],
    "own_columns": Annotated[
        RowUse | None, _option("--own-columns", "Whether the columns that are not read are carried to the outputs.")
    ],
    "words": _repeated("--words", "FILE", "A language file with your own words."),
}
_REPEATED = ("fill", "ignore", "keep", "leave_out", "words")


def with_day_options(command: Command) -> Command:
    """Show a command's keyword-only parameter `options: ReadOptions` as one flag for each of its fields."""
    return _with_options(command, _FLAGS)


def with_table_options(command: Command) -> Command:
    """The same for a command that reads one table, which its arguments name."""
    return _with_options(command, {name: flag for name, flag in _FLAGS.items() if name not in _OF_A_WHOLE_DAY})


def _with_options(command: Command, flags: dict[str, Any]) -> Command:
    def read_options(**given: Any) -> ReadOptions:
        given |= {name: tuple(given[name] or ()) for name in _REPEATED}
        given |= {"fill": dict(map(_column_and_value, given["fill"])), "words": tuple(map(Path, given["words"]))}
        return ReadOptions(**given)

    defaults = {name: None if name in _REPEATED else getattr(ReadOptions(), name) for name in flags}
    parameters = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=flag)
        for name, flag in flags.items()
    ]
    declare(read_options, parameters)
    return with_groups(options=read_options)(command)


def _column_and_value(text: str) -> tuple[str, str]:
    column, _, value = text.partition("=")
    if not value.strip():
        raise InputError(f"--fill: {quoted(text)} gives no value; write it as in due_date=2026-03-20")
    return column.strip(), value


def load_and_warn(folder: Path | None, options: ReadOptions) -> "Reading":
    """Read a day, and print its first warnings and notes on standard error. Raises InputError."""
    from platemill.files.day import load_day  # slow to import, so `plan` starts its services first

    return warn_of(load_day(folder, options))


def tell_layouts(layouts: Iterable[TableLayout]) -> None:
    """Say which columns were ignored or only carried, and what was assumed."""
    for layout in layouts:
        for remark in layout.remarks():
            typer.echo(f"note: {remark}", err=True)


def tell_reconciliations(layouts: Iterable[TableLayout]) -> None:
    """End a reading with one line for each table, to be held against the ERP."""
    for layout in layouts:
        typer.echo(f"note: {layout.reconciliation}", err=True)


def warn_of(reading: "Reading") -> "Reading":
    tell_layouts(reading.layouts)
    for label, remarks in (("warning", reading.warnings), ("note", reading.notes)):
        for remark in remarks[:_MAX_SHOWN]:
            typer.echo(f"{label}: {remark}", err=True)
        if len(remarks) > _MAX_SHOWN:
            typer.echo(f"… and {len(remarks) - _MAX_SHOWN:,} more; `platemill validate` lists them all.", err=True)
    tell_reconciliations(reading.layouts)
    return reading
