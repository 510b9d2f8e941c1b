import pytest

from platemill.files.formats.cells import number_cell
from platemill.files.formats.grid import Typed, UnreadableCell


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (12000.000000000002, "General", "12000"),
        (4711.1, "Fixed", "4711.10"),
        (2.675, "0.00", "2.68"),
        (0.5, "#.##", ".5"),
        (7, "0.0#", "7.0"),
        (42, '"SO-"00000', "SO-00042"),
        (4711010, "0000\\-000", "4711-010"),
        (1234567.891, "#,##0.0", "1,234,567.9"),
        (12.5, '0.0\\ "t";[Red]\\-0.0\\ "t"', "12.5 t"),
        (-3, "0;(0)", "(3)"),
        (-3, "0.0", "-3.0"),
        (20, "0\\ \\m\\m", "20 mm"),
        (6, "0 pcs", "6 pcs"),
        (6, 'General" Stk."', "6 Stk."),
        (6, '#,##0"枚"', "6枚"),
        (0.05, "0%", "5%"),
        (1250, '_-* #,##0.00\\ [$€-407]_-;;"-"', "1,250.00 €"),
        (0, '0;-0;"-"', "0"),
        (0.375, "# ?/?", "0.375"),
        (1200, "0.00E+00", "1200"),
        (12, "@", "12"),
    ],
)
def test_a_number_is_shown_as_its_format_says(value, number_format, shown):
    cell = number_cell(value, number_format)
    assert (float(cell), cell.shown) == (pytest.approx(value), shown)


@pytest.mark.parametrize("number_format", ["d-mmm", "Short Date", '[$-412]yyyy"년" m"월" d"일";@', "m/d/yy h:mm:ss.00"])
def test_a_number_under_the_format_of_a_date_is_one(number_format):
    assert number_cell(46085.75, number_format) == number_cell(44623, number_format, True) == "2026-03-04"


def test_a_time_of_day_is_no_number():
    assert not isinstance(number_cell(0.25, "hh:mm"), Typed)


@pytest.mark.parametrize(("value", "number_format"), [(12500, '0.0,"t"'), (1e20, "dd/mm/yy"), (float("nan"), "0")])
def test_a_number_that_shows_as_another_is_not_read(value, number_format):
    assert isinstance(number_cell(value, number_format), UnreadableCell)
