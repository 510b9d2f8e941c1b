"""Dates as people write them. Day and month are told apart by a whole table, never by a habit."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import get_args

from platemill.files.errors import AmbiguousError, CellError, either
from platemill.files.options import DateOrder
from platemill.files.tables.vocabulary import MONTHS, WEEKDAYS, fold

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

_SERIAL_EPOCH = date(1899, 12, 30)
_SERIALS = range(32_874, 73_051)  # 1990 to 2099
_NEAR_YEARS = 3  # a two-digit number is taken for the year only this near to the plan's, if any is

_MAX_CHARACTERS = 60
_SERIAL = re.compile(r"([0-9]{2})[,.' ]?([0-9]{3})(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:t?[0-9]{6}z?)?")
_TIME = re.compile(
    r"(?:[t ]|, ?)(?:오전 |오후 |上午 ?|下午 ?)?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r" ?(?:[ap]\.?m\.?|uhr)? ?(?:z|utc|gmt)? ?(?:[+-][0-9]{2}:?(?:[0-9]{2})?)?$"
)
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b")
_DOTTED = re.compile(r"[0-9]{1,2}\. ?[0-9]{1,2}\. ?(?:[0-9]{2}){1,2}")
_EAST_ASIAN = re.compile(r"[年년月월日일号]")


@dataclass(frozen=True, slots=True)
class Dated:
    """A cell's date under each order that makes sense of it. One that spells its own order has it under all."""

    readings: dict[DateOrder, date]
    is_dotted: bool = False  # such as 04.03.2026, which nearly everyone writes with the day first

    def value(self, orders: set[DateOrder]) -> date:
        """`orders` are those that the table, or the user, leaves open."""
        dates = {day for order, day in self.readings.items() if order in orders}
        if len(dates) == 1:
            return dates.pop()
        if not dates:
            raise CellError(f"is not a date in the order {either(sorted(orders))}; correct it, or check --date-order")
        choices = [f"{day} (--date-order {order})" for order, day in self.readings.items() if order in orders]
        raise AmbiguousError(f"could be {either(choices)}; give that option")


def date_orders(dates: Iterable[Dated]) -> set[DateOrder]:
    """The orders that make sense of all of a table's dates. If none does, each date must speak for itself."""
    orders = set(_ORDERS)
    for dated in dates:
        orders &= dated.readings.keys()
    return orders or set(_ORDERS)


def parse_date(cell: str, near: date | None) -> Dated:
    """`near` helps to find the year among two-digit numbers."""
    text = _TIME.sub("", " ".join(fold(cell[:_MAX_CHARACTERS]).split())).strip()
    if (serial := _SERIAL.fullmatch(text)) and int(serial[1] + serial[2]) in _SERIALS:
        return _certain(_SERIAL_EPOCH + timedelta(days=int(serial[1] + serial[2])))
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    tokens = re.findall(r"[0-9]+|[^\W0-9_]+", _ORDINAL.sub("", text))
    words = [word for word in tokens if word not in WEEKDAYS and not _EAST_ASIAN.fullmatch(word)]
    readings = {order: day for order in _ORDERS if len(words) == 3 and (day := _read(words, order))}
    if "ymd" in readings and (len(words[0]) == 4 or _EAST_ASIAN.search(text)):
        return _certain(readings["ymd"])
    if not readings or len(cell) > _MAX_CHARACTERS:
        raise CellError("is not a date; write it as YYYY-MM-DD")
    if near:
        readings = {
            order: day for order, day in readings.items() if abs(day.year - near.year) <= _NEAR_YEARS
        } or readings
    if any(word in MONTHS for word in words) and len(set(readings.values())) == 1:
        return _certain(next(iter(readings.values())))
    return Dated(readings, is_dotted=bool(_DOTTED.fullmatch(text)))


def _certain(day: date) -> Dated:
    return Dated(dict.fromkeys(_ORDERS, day))


def _read(words: list[str], order: DateOrder) -> date | None:
    year, month, day = (words[order.index(part)] for part in "ymd")
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError, OverflowError):
            return date(int(year) + (2000 if len(year) == 2 else 0), MONTHS.get(month) or int(month), int(day))
    return None
