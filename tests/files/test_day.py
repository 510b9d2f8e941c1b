import tracemalloc
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from google.protobuf import json_format

from platemill import api
from platemill.files.day import load_day, read_day, write_day
from platemill.files.errors import InputError
from platemill.files.limits import MAX_PROBLEMS, MAX_ROWS, MAX_TABLE_BYTES, MIB
from platemill.files.options import ReadOptions
from platemill.model.day import Day
from platemill.model.objective import Objective, Target, Targets
from platemill.v1 import plant_pb2
from tests import builders
from tests.files.samples import CLEAN, HEADER, ORDERS, PLANT, refusal, warned, write_sample

EXAMPLES = Path(__file__).parents[2] / "examples"

WITH_EXTRAS = builders.day(
    [builders.order('a,"b" 주문', earliest_date=date(2026, 3, 3), thickness_mm=4.7625), builders.order("=1+1")],
    [builders.item()],
    casters=[builders.caster(target_charges=1)],
    mills=[builders.mill(plate_limits=(builders.plate_limit(casters=("CC1",), slab_thicknesses_mm=(200,)),))],
    max_surplus_slab_ratio=0,
    objective=Objective(cast=0),
    targets=Targets(yield_ratio=Target(min=0.9, penalty=2), average_slab_t=Target()),
)


@pytest.mark.parametrize("day", [WITH_EXTRAS, *map(builders.random_day, range(20))])
def test_a_day_comes_back_as_it_was_even_through_the_proto(tmp_path, day):
    write_day(day, tmp_path)
    assert read_day(tmp_path) == day
    message = json_format.Parse((tmp_path / "plant.json").read_bytes(), plant_pb2.Plant())
    (tmp_path / "plant.json").write_text(json_format.MessageToJson(message, preserving_proto_field_name=True))
    assert read_day(tmp_path) == day


def test_the_clean_forms_are_those_of_the_examples(tmp_path):
    write_day(read_day(EXAMPLES / "small"), tmp_path)
    for name in ("orders.csv", "stock.csv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / "small" / name).read_text()


def test_an_earlier_days_stock_does_not_stay(tmp_path):
    write_day(WITH_EXTRAS, tmp_path)
    write_day(replace(WITH_EXTRAS, stock=()), tmp_path)
    assert read_day(tmp_path).stock == ()


def test_the_date_is_the_options_or_the_plants_or_today(tmp_path):
    write_sample(tmp_path)
    assert read_day(tmp_path, ReadOptions(plan_date=date(2027, 1, 1))).plan_date == date(2027, 1, 1)
    assert read_day(tmp_path).plan_date == builders.TODAY
    write_day(Day(plant=replace(PLANT, plan_date=None)), tmp_path)
    before = date.today()
    assert before <= read_day(tmp_path).plan_date <= date.today()


def test_files_are_found_by_name_and_never_chosen_silently(tmp_path):
    write_sample(tmp_path)
    (tmp_path / "Orders.TSV").write_text(CLEAN.replace(",", "\t"))
    with pytest.raises(InputError, match="choose with --orders"):
        read_day(tmp_path)
    (tmp_path / "orders.csv").unlink()
    (tmp_path / "stock.csv").rename(tmp_path / "stock march.csv")
    reading = load_day(tmp_path)
    assert reading.day.orders == ORDERS
    assert "name it with --stock" in warned(reading)


def test_named_files_need_no_folder(tmp_path):
    write_sample(tmp_path)
    assert read_day(None, ReadOptions(plant=tmp_path / "plant.json", orders=tmp_path / "orders.csv")).orders == ORDERS


def test_the_faults_of_all_three_files_come_at_once(tmp_path):
    write_sample(tmp_path, CLEAN.replace("13.75", "x"), stock="nothing")
    (tmp_path / "plant.json").write_text("{")
    with pytest.raises(InputError) as caught:
        read_day(tmp_path)
    names = [line.removeprefix(f"{tmp_path}/")[:5] for line in str(caught.value).splitlines()]
    assert names == ["plant", "order", "stock"]


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("x\n" * MAX_ROWS, "over 300,000 rows"),
        ("x," * 1001, "over 1,000 columns"),
        ("x" * 100_001, "over 100,000 characters"),
        ("x,y\n" * MAX_PROBLEMS, "was not checked past row"),
        ("".join(f"O{n},A36,x{n},1,1,1,1,2026-03-04\n" for n in range(MAX_PROBLEMS + 1)), "check its header"),
    ],
    ids=["rows", "columns", "line", "faults", "a column of something else"],
)
def test_a_table_past_a_limit_is_refused(tmp_path, rest, expected):
    assert expected in refusal(tmp_path, f"{HEADER}\n{rest}")


def test_too_many_records_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("platemill.files.tables.rows.MAX_RECORDS", 1)
    assert "has over 1 records, the limit" in refusal(tmp_path, CLEAN)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (write_sample(tmp_path) / "orders.csv").open("r+b") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="over the limit of 64 MiB"):
            read_day(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 8 * MIB
    finally:
        tracemalloc.stop()


def test_the_library_tells_of_the_columns_that_it_does_not_read(tmp_path):
    write_sample(tmp_path, CLEAN.replace("facilities", "Route card"))
    with pytest.warns(api.InputWarning, match="ignored columns 'Route card' in planning"):
        api.read_day(tmp_path)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])  # never on the same date
def test_today_is_the_plants(tmp_path, zone):
    plant = replace(PLANT, plan_date=None, time_zone=zone)
    write_day(Day(plant=plant), tmp_path)
    assert plant.today() <= read_day(tmp_path).plan_date <= plant.today()
