"""Any input gives a valid day or a clear error, and any day comes back. The examples never change."""

import json
import os

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from platemill.files.clean import orders_csv
from platemill.files.day import load_orders, read_day, write_day
from platemill.files.documents.codec import encode
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.files.plan import read_plan
from platemill.model.day import Day, Order
from platemill.rules.checker import check_plan
from platemill.rules.validation.day import day_problems, plant_problems
from tests import builders
from tests.files.formats import test_sheet, writers
from tests.files.formats.workbooks import test_xlsx
from tests.files.plants import read_plant
from tests.files.samples import CLEAN, HEADER, PLANT, ROWS
from tests.files.tables import test_table
from tests.files.test_plan import PLAN

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=int(os.environ.get("PLATEMILL_TEST_EXAMPLES", 100))
)

FRAGMENTS = [*"0123456789.,/-+ '\"e:|½²٣", "000", "2026", "mm", "in", "ft", "Mar", "年", "nan", "Total", "A36", "UT"]
cells = st.lists(st.sampled_from(FRAGMENTS), max_size=8).map("".join) | st.text(max_size=6)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | cells,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(cells, inner, max_size=2),
    max_leaves=4,
)
options = st.builds(
    ReadOptions,
    skip_bad_rows=st.booleans(),
    decimal=st.sampled_from([None, "point", "comma"]),
    date_order=st.sampled_from([None, "dmy", "ymd"]),
    unit=st.sampled_from([None, "in"]),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@st.composite
def damaged(draw, originals: list[bytes]) -> bytes:
    content = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(st.binary(max_size=4)) + content[start + draw(st.integers(0, 4)) :]
    return content


@st.composite
def changed(draw, record: object) -> object:
    """The record's JSON data, with one value replaced at any depth."""
    root = node = encode(record)
    while True:
        key = draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (node[key] and isinstance(node[key], dict | list) and draw(st.integers(0, 4))):
            node[key] = draw(values)
            return root
        node = node[key]


def outcome(read, path, content: bytes):
    """What was read; or None, after an error of which each line names the file and can be printed."""
    path.write_bytes(content)
    try:
        return read(path)
    except InputError as error:
        assert error.problems
        assert all(line.startswith(os.fsencode(path)) for line in str(error).encode().split(b"\n"))
        return None


def check_orders(folder, content: bytes, options: ReadOptions) -> None:
    path = folder / "orders.csv"
    if reading := outcome(lambda path: load_orders(path, PLANT, options), path, content):
        assert day_problems(reading.day) == []
        path.write_bytes(orders_csv(reading.day.orders, ["UT", "NORM"]))
        assert load_orders(path, PLANT).day == reading.day


TABLES = [
    CLEAN.encode(),
    CLEAN.encode("utf-16"),
    test_table.GERMAN.encode("cp1252"),
    test_table.KOREAN.encode("cp949"),
    test_xlsx.workbook({"Open": [test_xlsx.HEADER, test_xlsx.FIRST]}),
    *(write(test_sheet.BOOK) for write in [*writers.WORKBOOKS, writers.html]),
]


@seeded
@given(content=damaged(TABLES) | st.binary(), options=options)
def test_any_bytes_as_orders(folder, content, options):
    check_orders(folder, content, options)


@seeded
@given(edits=st.lists(st.tuples(st.integers(0, 2), st.integers(0, 8), cells), min_size=1, max_size=3), options=options)
def test_any_cells_as_orders(folder, edits, options):
    rows = [line.split(",") for line in [*ROWS, HEADER]]
    for row, column, cell in edits:
        rows[row][column] = cell
    check_orders(folder, "\n".join(map("\t".join, [rows[2], *rows[:2]])).encode(), options)


HEADERS = ["Item", "Pcs", "Qty", "kg", "Weight", "t", "Open", "Delivered", "Min", "Max", "Unit", "Size", "Status", "UT"]
WORDS = [
    "",
    "0",
    "4",
    "7536",
    "7.536",
    "KG",
    "PC",
    "in",
    "Closed",
    "x",
    "Total",
    "20x2000x6000",
    "0x0",
    "A36",
    "〃",
    "*",
]


@seeded
@given(
    headers=st.lists(st.sampled_from(HEADERS), min_size=4, max_size=4),
    rows=st.lists(st.lists(st.sampled_from(WORDS), min_size=4, max_size=4), max_size=4),
    dropped=st.sets(st.integers(0, 6), max_size=3),
    options=options,
)
def test_any_columns_as_orders(folder, headers, rows, dropped, options):
    usual = [["Order", "Grade", "Thk", "W", "L", "Count", "Due"]]
    usual += [[f"O{number}", "A36", "20", "2000", "6000", "4", "2026-03-25"] for number in range(len(rows))]
    kept = [[cell for place, cell in enumerate(row) if place not in dropped] for row in usual]
    lines = ["\t".join(first + more) for first, more in zip(kept, [headers, *rows], strict=True)]
    check_orders(folder, "\n".join(lines).encode(), options)


OWN_NAMES = [*HEADERS, "customer", "Open Qty", "Cancelled", "Priority", "Max length", "attributes.x", "Coupon", "Tol %"]
words = st.text("aZ주 ,;|\"'=-1%", min_size=1, max_size=8).map(str.strip).filter(lambda text: text and text[0] != "=")


@st.composite
def any_order(draw, number):
    length_mm, plates = draw(st.integers(1000, 20000)), draw(st.integers(1, 2000))
    plate_t = PLANT.tonnes(20, 2000, length_mm)
    least_t = round(plates * plate_t * draw(st.floats(0.5, 0.99)), draw(st.integers(1, 9)))
    by_weight = {"min_t": least_t, "max_t": round(plates * plate_t + 0.001, 3)}
    return Order(
        order_id=f"O{number}",
        grade="A36",
        thickness_mm=20,
        width_mm=2000,
        length_mm=length_mm,
        due_date=builders.TODAY,
        max_length_mm=draw(st.just(0) | st.integers(length_mm, 30000)),
        condition=draw(st.sampled_from(["", "TMCP", "N", "Class C", "+QT"])),
        coupon_mm=draw(st.just(0) | st.integers(1, 5000)),
        priority=draw(st.sampled_from([1, 2]) | st.floats(0.001, 1000)),
        attributes=draw(st.dictionaries(st.sampled_from(OWN_NAMES) | words, st.sampled_from(WORDS[1:]) | words)),
        **draw(st.sampled_from([by_weight, {"min_plates": plates, "max_plates": plates + 1}])),
    )


@seeded
@given(orders=st.tuples(*map(any_order, range(3))), condition=st.sampled_from(["", "TMCP", "Class C"]))
def test_any_orders_come_back_as_they_were_written(folder, orders, condition):
    day = Day(plant=PLANT, orders=orders, stock=(builders.item(condition=condition),))
    write_day(day, folder / "day")
    assert read_day(folder / "day") == day


@seeded
@given(data=changed(PLANT), as_yaml=st.booleans())
def test_any_value_in_a_plant(folder, data, as_yaml):
    name, dump = ("plant.yaml", yaml.safe_dump) if as_yaml else ("plant.json", json.dumps)
    if plant := outcome(read_plant, folder / name, dump(data).encode()):
        assert plant_problems(plant) == []


@seeded
@given(content=damaged([json.dumps(encode(PLANT)).encode(), yaml.safe_dump(encode(PLANT)).encode()]))
def test_any_bytes_as_a_plant(folder, content):
    for name in ("plant.json", "plant.yaml"):
        if plant := outcome(read_plant, folder / name, content):
            assert plant_problems(plant) == []


@seeded
@given(data=changed(PLAN))
def test_any_plan_that_is_read_can_be_checked(folder, data):
    if plan := outcome(read_plan, folder / "plan.json", json.dumps(data).encode()):
        breaches = check_plan(builders.day([builders.order(plates=3)], [builders.item()]), plan)
        assert all(breach.rule and breach.message for breach in breaches)
