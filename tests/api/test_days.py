from dataclasses import replace
from datetime import date, datetime

import numpy
import pandas
import pytest

from platemill import api
from platemill.api.arguments import typed
from platemill.files.day import write_day
from tests import builders as b
from tests.system import tiny_day

DAY = tiny_day()


def test_values_with_one_meaning_are_converted():
    order = replace(
        DAY.orders[0], width_mm=numpy.int64(2000), length_mm=9000.0, thickness_mm=numpy.float64(20), facilities=[],
        due_date="2026-03-04", earliest_date=pandas.Timestamp("2026-03-01"), grade=numpy.str_("A"),
    )  # fmt: skip
    (clean,) = typed(api.Day, replace(DAY, orders=[order]), "day").orders
    values = clean.width_mm, clean.length_mm, clean.thickness_mm, clean.facilities, clean.due_date, clean.earliest_date
    assert repr((*values, clean.grade)) == repr((2000, 9000, 20.0, (), date(2026, 3, 4), date(2026, 3, 1), "A"))


@pytest.mark.parametrize(
    ("field", "value", "wanted"),
    [
        ("width_mm", 2000.5, "a whole number"),
        ("width_mm", "2000", "a whole number"),
        ("width_mm", [2000], "a whole number"),
        ("min_plates", True, "a whole number"),
        ("thickness_mm", float("nan"), "a finite number"),
        ("order_id", numpy.int64(7), "text"),
        ("grade", None, "text"),
        ("due_date", "04/03/2026", "a date"),
        ("due_date", datetime(2026, 3, 4, 12), "a date"),
        ("earliest_date", pandas.NaT, "a date"),
        ("facilities", "UT", "a list"),
    ],
)
def test_any_other_value_is_refused_with_its_place(field, value, wanted):
    with pytest.raises(api.InputError, match=rf"^day.orders\[0\].{field}: is .*; it must be {wanted}"):
        api.plan(replace(DAY, orders=[replace(DAY.orders[0], **{field: value})]))


@pytest.mark.parametrize(
    ("day", "complaint"),
    [
        ("monday", "day: is 'monday' of type str; it must be of type Day"),
        (replace(DAY, orders=pandas.DataFrame({"order_id": []})), "day.orders: is of type DataFrame"),
        (replace(DAY, orders=DAY.stock), r"day.orders\[0\]: is of type StockItem"),
        (replace(DAY, stock=[replace(DAY.stock[0], kind="coil")]), "'plate', 'slab' or 'cast_slab'"),
        (replace(DAY, orders=DAY.orders[:1] * 2), "the id is used 2 times"),
        (api.edit(DAY, DAY.plant.casters[0], strands=3), r"day.plant.casters\[0\].strands: is 3; write 1 or 2"),
    ],
)
def test_a_day_that_makes_no_sense_is_refused(day, complaint):
    with pytest.raises(api.InputError, match=complaint):
        api.plan(day)


def test_edit_changes_one_part_of_a_copy():
    day = api.edit(DAY, DAY.plant.cutting, kerf_mm=77)
    day = api.edit(day, DAY.order_by_id["O2"], due_date="2026-04-01")
    day = api.edit(day, day, stock=[])
    orders = (DAY.orders[0], replace(DAY.orders[1], due_date=date(2026, 4, 1)), *DAY.orders[2:])
    assert day == api.Day(plant=replace(DAY.plant, cutting=replace(DAY.plant.cutting, kerf_mm=77)), orders=orders)
    assert tiny_day() == DAY


def test_edit_refuses_what_it_cannot_change():
    with pytest.raises(api.InputError, match="this Order is not in the day"):
        api.edit(DAY, b.order("X"), width_mm=1)
    with pytest.raises(api.InputError, match="give a record of the day"):
        api.edit(DAY, "O1", width_mm=1)
    with pytest.raises(TypeError, match="did you mean 'width_mm'"):
        api.edit(DAY, DAY.orders[0], widht_mm=1)


def test_reading_options_are_keywords_and_errors_name_them_so(tmp_path):
    write_day(DAY, tmp_path)
    book = tmp_path / "book.csv"
    book.write_text("Order,Grade,Thickness,Width,Length,Qty,Due\nX,A,20,2000,9000,1,04/03/2026\n")
    with pytest.raises(api.InputError, match="date_order=") as refusal:
        api.read_day(tmp_path, orders=book)
    assert "--" not in str(refusal.value)
    day = api.read_day(str(tmp_path), orders=str(book), date_order="dmy", plan_date="2026-03-03")
    assert (day.orders[0].due_date, day.plan_date) == (date(2026, 3, 4), date(2026, 3, 3))
    with pytest.raises(TypeError, match="did you mean 'date_order'"):
        api.read_day(tmp_path, dateorder="dmy")
    with pytest.raises(api.InputError, match=r"fill\['quantity'\]: is 1 of type int; it must be text"):
        api.read_day(tmp_path, fill={"quantity": 1})
    with pytest.raises(api.InputError, match="unit: is 'yard'"):
        api.read_day(tmp_path, unit="yard")


def test_a_warning_of_the_reader_points_at_the_caller(tmp_path):
    write_day(DAY, tmp_path)
    (tmp_path / "stock.csv").rename(tmp_path / "stock-old.csv")
    with pytest.warns(api.InputWarning, match="is not read, so the day has no stock") as caught:
        api.read_day(tmp_path)
    assert caught[0].filename == __file__
