"""Weeks, and dates in other languages. The plan's date is Monday, 2 March 2026."""

import pytest

from tests.files.samples import book, load, refusal, warned


def due(reading):
    return str(reading.day.orders[0].due_date)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            ("Due", cell)
            for cell in ["2026-W12", "2026W12", "W12", "wk 12", "CW12/26", "KW 12.2026", "12. KW", "26-W12"]
        ),
        *(("Due", cell) for cell in ["Week 12, 2026", "2026年第12周", "12주차", "12 неделя", "Semana 12", "12. hafta"]),
        *(("Delivery week", cell) for cell in ["12", "12/2026", "12.2026", "202612", "2612", "2026-12", "12/26"]),
        ("Lieferwoche", "12"),
        ("Due (wk)", "12"),
    ],
)
def test_a_week_is_its_monday(tmp_path, header, cell):
    reading = load(tmp_path, book("due_date", cell, header=header))
    assert (due(reading), reading.warnings) == ("2026-03-16", ())
    assert "Monday" in reading.layouts[0].assumptions[0]


def test_a_week_with_no_year_is_the_nearest(tmp_path):
    assert due(load(tmp_path, book("due_date", "KW 52"))) == "2025-12-22"


@pytest.mark.parametrize(
    "cell",
    [
        "260313",
        "130326",
        "13032026",
        "13 марта 2026 г.",
        "13 de marzo de 2026",
        "13 Mart 2026",
        "令和8年3月13日",
        "R8.3.13",
    ],
)
def test_more_ways_to_write_a_day(tmp_path, cell):
    reading = load(tmp_path, book("due_date", cell))
    assert (due(reading), reading.warnings) == ("2026-03-13", ())


@pytest.mark.parametrize("cell", ["3月13日", "13-Mar", "3/13", "13/3"])
def test_a_missing_year_is_warned_of(tmp_path, cell):
    reading = load(tmp_path, book("due_date", cell))
    assert due(reading) == "2026-03-13"
    assert "has no year" in warned(reading)


@pytest.mark.parametrize(
    "cell", ["KW 54", "Mar-28", "3월 2주", "2 weeks", "2 wk", "250327", "4/3", "999999", "03/2026"]
)
def test_what_may_be_two_dates_or_none_is_refused(tmp_path, cell):
    assert f"value {cell!r}" in refusal(tmp_path, book("due_date", cell))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Due", cell) for cell in ["Apr-26", "April 2026", "2026-Apr", "2026年4月", "2026년 4월", "апрель 2026"]),
        *(("Delivery month", cell) for cell in ["04/2026", "2026-04", "202604", "04/26", "Apr-26"]),
        ("Liefermonat", "04.2026"),
        ("交货月份", "2026-04"),
    ],
)
def test_a_month_is_its_first_day(tmp_path, header, cell):
    reading = load(tmp_path, book("due_date", cell, header=header))
    assert (due(reading), reading.warnings) == ("2026-04-01", ())
    assert "first day" in reading.layouts[0].assumptions[0]


def test_among_days_without_a_year_it_is_no_month(tmp_path):
    assert "value 'Mar-26'" in refusal(tmp_path, book("due_date", "Mar-26", "Mar-13"))
