"""Numbers, units and dates: read exactly, or refused with the option that settles them."""

import pytest

from tests.files.samples import book, column_of, load, refusal, warned


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("T", "13,75", 13.75),
        ("T", "9,525", 9.525),  # no plate is 9.5 m thick
        ("T", "１２．５ mm", 12.5),
        ("T", "3/8", 9.525),
        ("T", '2 1/4"', 57.15),
        ("T", "2¼″", 57.15),
        ("T", "1-1/2 in", 38.1),
        ("Thickness (in)", "0.375", 9.525),
        ("Thickness (in)", "3/8", 9.525),
        ("thickness_in", "1", 25.4),
        ("Thickness (in)", "20 mm", 20),
        ("Dicke (cm)", "1,2", 12),
    ],
)
def test_thicknesses(tmp_path, header, cell, expected):
    assert column_of(load(tmp_path, book("thickness_mm", cell, header=header)), "thickness_mm") == [expected]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("L", "12,000", 12000),
        ("L", "12.000", 12000),
        ("L", "12 000", 12000),
        ("L", "12'000", 12000),
        ("L", "1.2E+04", 12000),
        ("L", "6.000,4", 6001),
        ("L", "6000.0000000001", 6000),
        ("L", "20'", 6096),
        ("L", "20' 6 1/2\"", 6262),  # 246.5 × 25.4 = 6261.1
        ("Length (in)", "96", 2439),  # 2438.4
        ("Length (in)", "240", 6096),  # exact, so not rounded up
        ("Length (in)", "96.125", 2442),
        ("Length (m)", "12,000", 12000),
        ("Length (m)", "8.05", 8050),  # 8050.000000000001 in binary fractions
    ],
)
def test_lengths(tmp_path, header, cell, expected):
    assert column_of(load(tmp_path, book("length_mm", cell, header=header)), "length_mm") == [expected]


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("thickness_mm", "inf", "is not a size"),
        ("thickness_mm", "1e999", "is not a size"),
        ("thickness_mm", "-5", "is negative"),
        ("thickness_mm", "0", "is out of range"),
        ("thickness_mm", "11/2", "is not a proper fraction"),
        ("thickness_mm", "1/0", "is not a size"),
        ("thickness_mm", "12 1/2", "is a fraction in a column of mm"),
        ("width_mm", "1,2,3", "is not a size"),
        ("width_mm", "1e30", "is out of range"),
        ("Qty", "2.5", "is not a whole number"),
        ("Qty", "1000001", "is out of range"),
        ("Qty", "#N/A", "is a spreadsheet's error"),
        ("due_date", "2026-02-30", "is not a date"),
        ("due_date", "2026-13-01", "is not a date"),
        ("due_date", "Spring 2026", "is not a date"),
        ("due_date", "12", "is not a date"),
        ("due_date", "1901-01-01", "is before 1990"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, column, cell, expected):
    message = refusal(tmp_path, book(column, cell))
    assert f"orders.csv, row 2, column {column!r}, value {cell!r}: " in message
    assert expected in message


def test_a_separator_that_nothing_explains_asks_for_the_option(tmp_path):
    content = book("Qty", "5.000")
    assert "--decimal" in refusal(tmp_path, content)
    assert "--decimal" in refusal(tmp_path, content, skip_bad_rows=True)
    assert column_of(load(tmp_path, content, decimal="comma"), "max_plates") == [5000]
    assert column_of(load(tmp_path, content, decimal="point"), "max_plates") == [5]


def test_another_column_may_explain_a_separator(tmp_path):
    content = book("Qty", "5.000")
    assert column_of(load(tmp_path, content.replace("\t20\t", "\t20,5\t")), "max_plates") == [5000]
    assert column_of(load(tmp_path, content.replace("\t20\t", "\t20.5\t")), "max_plates") == [5]


def test_tonnes_do_not_pass_silently_for_thousands_of_plates(tmp_path):
    content = book("Qty", "12.345")
    assert "thousands of plates" in warned(load(tmp_path, content))
    assert "--decimal" in refusal(tmp_path, content.replace("\t20\t", "\t20.5\t"))


def test_a_bare_number_among_inches_asks_for_the_unit(tmp_path):
    content = book("thickness_mm", "3/8", "1", header="Thickness")
    assert "--unit" in refusal(tmp_path, content)
    assert column_of(load(tmp_path, content, unit="in"), "thickness_mm") == [9.525, 25.4]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-04T23:30:00+09:00",
        "2026/3/4",
        "20260304",
        "46085",  # 46023 is 1 January 2026, and 62 days follow
        "46085.75",
        "4 Mar 2026",
        "04-MAR-26",
        "Wednesday, March 4th, 2026",
        "4. März 2026",
        "2026년 3월 4일 (수)",
        "26年3月4日",
        "2026-03-04 12:00:00 AM",
    ],
)
def test_dates_that_speak_for_themselves(tmp_path, cell):
    reading = load(tmp_path, book("due_date", cell))
    assert (str(reading.day.orders[0].due_date), reading.warnings) == ("2026-03-04", ())


@pytest.mark.parametrize(
    ("cells", "header", "options", "first"),
    [
        (["04/03/2026", "25/03/2026"], None, {}, "2026-03-04"),
        (["04/03/2026", "03/25/2026"], None, {}, "2026-04-03"),
        (["04.03.2026", "03.25.2026"], None, {}, "2026-04-03"),
        (["04/03/2026"], None, {"date_order": "mdy"}, "2026-04-03"),
        (["04/03/2026"], "Due (dd/mm/yyyy)", {}, "2026-03-04"),
        (["26.03.04", "26.03.31"], None, {}, "2026-03-04"),
    ],
)
def test_the_column_or_the_user_tells_day_from_month(tmp_path, cells, header, options, first):
    assert str(load(tmp_path, book("due_date", *cells, header=header), **options).day.orders[0].due_date) == first


@pytest.mark.parametrize("cells", [["04/03/2026", "05/03/2026"], ["04/03/2026", "25/03/2026", "03/25/2026"]])
def test_day_and_month_are_never_guessed(tmp_path, cells):
    (message,) = refusal(tmp_path, book("due_date", *cells), skip_bad_rows=True).splitlines()
    assert "2026-03-04 (--date-order dmy) or 2026-04-03 (--date-order mdy)" in message


def test_dotted_dates_are_day_first_with_a_warning(tmp_path):
    reading = load(tmp_path, book("due_date", "04.03.2026"))
    assert str(reading.day.orders[0].due_date) == "2026-03-04"
    assert "--date-order mdy" in warned(reading)


def test_a_date_against_the_stated_order_is_an_error(tmp_path):
    assert "check --date-order" in refusal(tmp_path, book("due_date", "03/25/2026"), date_order="dmy")
