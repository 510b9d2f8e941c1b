"""Dates as people write them. Whether the day or the month comes first is decided from the whole table."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import get_args

from platemill.files.errors import AmbiguousError, CellError, either
from platemill.files.options import DateOrder
from platemill.files.words.vocabulary import CJK, Vocabulary, fold

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

NO_YEAR = "has no year, and was given the one that brings it nearest to the plan's date; if wrong, add the year"

_SERIAL_EPOCH = date(1899, 12, 30)
_SERIALS = range(32_874, 73_051)  # 1990 to 2099
_DAYS_TO_1904 = 1_462  # from the usual day 0 to that of the 1904 date system
_NEAR_YEARS = 3  # a two-digit number is taken for the year only this near to the plan's, if any is

_MAX_CHARACTERS = 60
_PASSED_OVER = ("weekdays", "date_marks", "date_fillers")
_SERIAL = re.compile(r"([0-9]{2})[,.' ]?([0-9]{3})(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:t?[0-9]{6}z?)?")
_TIME = re.compile(
    r"(?:[t ]|, ?)(?:오전 |오후 |上午 ?|下午 ?)?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r" ?(?:[ap]\.?m\.?|uhr)? ?(?:z|utc|gmt)? ?(?:[+-][0-9]{2}:?(?:[0-9]{2})?)?$"
)
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b")
_DOTTED = re.compile(r"[0-9]{1,2}\. ?[0-9]{1,2}\. ?(?:[0-9]{2}){1,2}")
_SIX_OR_EIGHT_DIGITS = re.compile(r"([0-9]{2})([0-9]{2})([0-9]{2}|[0-9]{4})")
_DURATION = re.compile(r"[0-9]+ [a-z]+")  # 2 wk is more likely a lead time than a week
_MONTHS_AHEAD = range(-200, 340)  # in days from the plan's date: where a month whose year has two digits may lie
_YEAR_AND_PERIOD = re.compile(r"(20[0-9]{2}|[0-9]{2})([0-9]{2})")


@dataclass(frozen=True, slots=True)
class Dated:
    """A cell's date under each order of day, month and year that fits. An unambiguous date is the same under all."""

    readings: dict[DateOrder, date]
    is_dotted: bool = False  # such as 04.03.2026, which nearly everyone writes with the day first
    remark: str = ""  # what had to be assumed, for the user
    warning: str = ""  # the same, where it may well be wrong

    def value(self, orders: set[DateOrder]) -> date:
        """`orders` are the orders of day, month and year that the table and the user's options allow."""
        dates = {day for order, day in self.readings.items() if order in orders}
        if len(dates) == 1:
            return dates.pop()
        if not dates:
            raise CellError(f"is not a date in the order {either(sorted(orders))}; correct it, or check --date-order")
        choices = [f"{day} (--date-order {order})" for order, day in self.readings.items() if order in orders]
        raise AmbiguousError(f"could be {either(choices)}; give that option")


def date_orders(dates: Iterable[Dated]) -> set[DateOrder]:
    """The orders of day, month and year that fit all of a table's dates. If none does, each date is read alone."""
    orders = set(_ORDERS)
    for dated in dates:
        orders &= dated.readings.keys()
    return orders or set(_ORDERS)


@dataclass(frozen=True, slots=True)
class DateParser:
    """Reads the cells of one column."""

    vocabulary: Vocabulary
    plan_date: date  # helps to find the year among two-digit numbers, and gives it where there is none
    is_order_known: bool = False
    period: str = ""  # `week` or `month`, if its header says so
    date_1904: bool = False
    has_days: bool = False  # some of its cells are days without a year, so `Mar-26` is not taken for a month

    def parse(self, cell: str) -> Dated:
        text = _TIME.sub("", " ".join(fold(cell[:_MAX_CHARACTERS]).split())).strip()
        if len(cell) <= _MAX_CHARACTERS and (dated := self._serial(text) or self._spelt(text)):
            return dated
        raise CellError("is not a date; write it as YYYY-MM-DD")

    def _serial(self, text: str) -> Dated | None:
        serial = _SERIAL.fullmatch(text)
        if not serial or self.period == "week" or int(serial[1] + serial[2]) not in _SERIALS:
            return None
        day = _SERIAL_EPOCH + timedelta(days=int(serial[1] + serial[2]))
        if not self.date_1904:
            return _certain(day)
        later = day + timedelta(days=_DAYS_TO_1904)
        if abs(later - self.plan_date) <= abs(day - self.plan_date):
            return _certain(later)
        return _certain(day, warning=f"was read as {day}, though the workbook's 1904 date system makes it {later}")

    def _spelt(self, text: str) -> Dated | None:
        vocabulary = self.vocabulary
        holds_weeks = self.period == "week"
        if (compact := _COMPACT.fullmatch(text)) and _read(list(compact.groups()), "ymd"):
            text = "-".join(compact.groups())
        elif self.period and (joined := _YEAR_AND_PERIOD.fullmatch(text)):
            parts = [joined[2], joined[1]]
            return self._week(parts) if holds_weeks else self._month(parts, {})
        elif compact := _SIX_OR_EIGHT_DIGITS.fullmatch(text):
            text = "-".join(compact.groups())
        tokens = re.findall(r"[0-9]+|[^\W0-9_]+", _ORDINAL.sub("", text))
        # Words in a script without spaces may run together, as in 2026年第12周.
        tokens = [part for t in tokens for part in (t if _are_all_marks(t, vocabulary) else [t])]
        numbers = [token for token in tokens if token.isdecimal()]
        senses = {token: set(vocabulary.senses("words", token)) for token in tokens if not token.isdecimal()}
        is_year_first = any("date_marks" in each for each in senses.values())
        months = {token: month for token in senses if (month := vocabulary.sense("months", token))}
        words = [t for t in tokens if t in months or senses.get(t, set()).isdisjoint(_PASSED_OVER)]
        if len(words) == 4 and words[1].isdecimal() and (era := vocabulary.sense("eras", words[0])):
            words = [str(int(era) + int(words[1])), *words[2:]]
        others = [word for word in words if word in senses]
        if all("week" in senses[word] for word in others) and (others or (holds_weeks and len(numbers) < 3)):
            is_iso = len(numbers) == 2 and tokens[0] == numbers[0] and bool(others)  # as in 26-W12
            if not holds_weeks and _DURATION.fullmatch(text):
                return None
            if is_year_first and not any(len(number) == 4 for number in numbers):
                return None  # such as the second week of a month
            return self._week(numbers[::-1] if is_iso else numbers)
        if (months or is_year_first or self.period == "month") and (first_day := self._month(words, months)):
            return first_day
        if len(words) == 2 and (is_year_first or months or "/" in text):
            return self._without_year(words, months, is_year_first)
        readings = {order: day for order in _ORDERS if len(words) == 3 and (day := _read(words, order, months))}
        if "ymd" in readings and (len(words[0]) == 4 or is_year_first):
            return _certain(readings["ymd"])
        if not self.is_order_known:
            near = {order: day for order, day in readings.items() if self._is_near(day.year)}
            readings = near or ({} if compact else readings)
        if months and "dmy" in readings and self._nearest(list(readings.values())) == readings["dmy"]:
            readings = readings if self.is_order_known else {"dmy": readings["dmy"]}  # as Oracle writes 25-MAR-26
        if months and len(set(readings.values())) == 1:
            return _certain(next(iter(readings.values())))
        return Dated(readings, is_dotted=bool(_DOTTED.fullmatch(text))) if readings else None

    def _week(self, numbers: list[str]) -> Dated | None:
        """`numbers` are the week and perhaps its year. A year of four digits may come first."""
        if len(numbers) == 1 and (joined := _YEAR_AND_PERIOD.fullmatch(numbers[0])):
            numbers = [joined[2], joined[1]]
        if not 1 <= len(numbers) <= 2:
            return None
        week, *year = sorted(numbers, key=lambda number: len(number) == 4)
        years = [int(year[0]) % 2000 + 2000] if year else self._years_around()
        mondays = []
        for each in filter(self._is_near, years):
            with suppress(ValueError, OverflowError):
                mondays.append(date.fromisocalendar(each, int(week), 1))
        remark = "a week was read as its Monday, with weeks numbered as in ISO 8601"
        return _certain(self._nearest(mondays), remark=remark) if mondays else None

    def _month(self, words: list[str], months: dict[str, str]) -> Dated | None:
        """A month with its year, as in `Apr-26` or `2026年4月`. Two digits may also be a day."""
        month, *years = sorted(words, key=lambda word: len(word) == 4 and word.isdecimal()) or [""]
        day = _read([years[0], month, "1"], "ymd", months) if len(years) == 1 else None
        if not day or not self._is_near(day.year):
            return None
        is_year = month in months and not self.has_days and (day - self.plan_date).days in _MONTHS_AHEAD
        is_sure = is_year or self.period == "month" or len(years[0]) == 4
        return _certain(day, remark="a month was read as its first day") if is_sure else None

    def _without_year(self, words: list[str], months: dict[str, str], is_month_first: bool) -> Dated | None:
        if words[1].isdecimal() and words[0] in months and self._is_near(2000 + int(words[1])):
            return None  # Mar-26 is as likely a month as a day
        readings: dict[DateOrder, date] = {}
        for order in _ORDERS:
            days = [
                _read([str(year), *words] if order == "ymd" else [*words, str(year)], order, months)
                for year in self._years_around()
            ]
            if any(days) and not (is_month_first and order == "dmy"):
                readings[order] = self._nearest([day for day in days if day])
        if readings and (months or is_month_first):
            return _certain(next(iter(readings.values())), warning=NO_YEAR)
        return Dated(readings, warning=NO_YEAR) if readings else None

    def _is_near(self, year: int) -> bool:
        return abs(year - self.plan_date.year) <= _NEAR_YEARS

    def _years_around(self) -> list[int]:
        return [self.plan_date.year + step for step in (-1, 0, 1)]

    def _nearest(self, days: list[date]) -> date:
        return min(days, key=lambda day: abs(day - self.plan_date))


def _are_all_marks(word: str, vocabulary: Vocabulary) -> bool:
    return (
        bool(CJK.match(word))
        and all(vocabulary.senses("words", letter) for letter in word)
        and not vocabulary.senses("words", word)
    )


def _certain(day: date, *, remark: str = "", warning: str = "") -> Dated:
    return Dated(dict.fromkeys(_ORDERS, day), remark=remark, warning=warning)


def _read(words: list[str], order: DateOrder, months: dict[str, str] | None = None) -> date | None:
    year, month, day = (words[order.index(part)] for part in "ymd")
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError, OverflowError):
            return date(int(year) + (2000 if len(year) == 2 else 0), int((months or {}).get(month, month)), int(day))
    return None
