"""What a user may say about a day's files, where the files cannot say it themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

from platemill.files.errors import Answer

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Unit = Literal["mm", "cm", "m", "in", "ft"]
QuantityUnit = Literal["pcs", "kg", "t", "lb", "short_ton"]
RowUse = Literal["keep", "leave-out"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    orders: Path | None = None
    stock: Path | None = None
    plant: Path | None = None
    plan_date: date | None = None
    mapping: Path | None = None
    sheet: str | None = None  # of the orders
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    unit: Unit | None = None  # of the dimensions whose header and cell name none
    skip_bad_rows: bool = False
    quantity_unit: QuantityUnit | None = None  # of the orders' quantities, where the file names none
    fill: Mapping[str, str] = field(default_factory=dict, hash=False)  # the value of a column that a table lacks
    ignore: tuple[str, ...] = ()  # headers of columns that are not to be read
    keep: tuple[str, ...] = ()  # statuses of rows that are live
    leave_out: tuple[str, ...] = ()  # statuses of rows that are not
    hidden_rows: RowUse | None = None  # without a word, they are left out with a warning
    struck_rows: RowUse | None = None
    words: tuple[Path, ...] = ()  # language files of the user's own
    own_columns: RowUse | None = None  # without a word, the orders carry the columns that are not read
    answers: tuple[Answer, ...] = ()  # to the questions of an earlier reading
