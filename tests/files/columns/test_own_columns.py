import pytest

from platemill.rules.validation.day import day_problems
from tests.files.exports import EXPECTED, PLATES, mapping, orders, understood
from tests.files.samples import column_of, load


def test_columns_that_are_not_read_are_carried(tmp_path):
    reading = load(
        tmp_path, orders({"Qty": PLATES, "Customer": "K||M", "Item": "10 10 20", "attributes.Status": "a b c"})
    )
    assert column_of(reading, "attributes")[:2] == [
        {"Customer": "K", "Item": "10", "Status": "a"},
        {"Item": "10", "Status": "b"},
    ]


def test_they_can_be_left_out(tmp_path):
    content = orders({"Qty": PLATES, "Customer": "K L M", "Price": "1 2 3"})
    assert column_of(load(tmp_path, content, ignore=("price",)), "attributes")[0] == {"Customer": "K"}
    without = mapping(tmp_path, "orders: {own_columns: leave-out}")
    assert column_of(load(tmp_path, content, mapping=without), "attributes")[0] == {}


@pytest.mark.parametrize(
    "columns",
    [
        {f"Field {number}": "a b c" for number in range(150)},
        {"Note": f"{'x' * 5000} #N/A b"},
        {"x" * 300: "a b c", '"two\nlines"': "a b c", "bell\x07": "a b c"},
        {"attributes": "a b c", "priority": "a a a", "Note": "a b c", "Note ": "d e f"},
    ],
    ids=["many", "long texts", "odd names", "names that are taken"],
)
def test_they_never_make_a_file_fail(tmp_path, columns):
    reading = load(tmp_path, orders({"Qty": PLATES} | columns))
    assert (understood(reading), day_problems(reading.day)) == (EXPECTED, [])
    assert reading.day.orders[0].attributes
