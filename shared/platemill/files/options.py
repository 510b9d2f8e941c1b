"""What a user may say about a day's files, where the files cannot say it themselves."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Unit = Literal["mm", "cm", "m", "in", "ft"]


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
