"""The line that ends every reading; empty values; and orders whose fields are on their first line only."""

import pytest

from tests.files.exports import EXPECTED, PLATES, TONNES, orders, stock, understood
from tests.files.samples import column_of, load, warned


def test_every_row_is_accounted_for(tmp_path):
    content = orders({"Qty": PLATES, "Status": "Open Closed Open"}) + "\nTotal" + "\t" * 6 + "13"
    line = load(tmp_path, content).reconciliations["orders"]
    assert (line.rows, line.used, line.plates, line.tonnes) == (4, 2, 6, pytest.approx(7.536 + 14.13))
    assert str(line).endswith(
        "orders.csv: 4 rows, 2 used, 2 left out (1 as its 'Status' is 'Closed', 1 as totals); "
        "6 plates, 21.7 t; its totals agree."
    )


def test_stock_and_orders_by_weight(tmp_path):
    assert str(stock(tmp_path, {"Qty": PLATES}).reconciliations["stock"]).endswith("0 left out; 13 items, 32.7 t.")
    line = load(tmp_path, orders({"min_t": "10 10 10", "max_t": "15 15 15"})).reconciliations["orders"]
    assert (line.plates, line.tonnes) == (6 + 7 + 2, 30)


@pytest.mark.parametrize(
    ("columns", "total", "agrees"),
    [
        ({"Qty": PLATES}, "13", True),
        ({"Qty": PLATES}, "31", False),
        ({"Qty": PLATES}, "9", False),
        ({"Qty": PLATES, "Status": "Open Closed Open"}, "6", True),
        ({"Weight (t)": TONNES}, "32.66", True),
        ({"Weight (t)": TONNES}, "51.87", False),
        ({"Weight (kg)": "7.536,0 10.990,0 14.130,0"}, "32.656,0", True),
    ],
)
def test_a_total_in_the_file_is_checked(tmp_path, columns, total, agrees):
    reading = load(tmp_path, orders(columns) + "\nTotal" + "\t" * 6 + total)
    assert reading.reconciliations["orders"].totals_agree is agrees
    assert (f"value '{total}': is no sum of the rows" in warned(reading)) is not agrees


def test_subtotals_and_a_total_on_top(tmp_path):
    header, first, second, third = orders({"Qty": PLATES}).splitlines()
    top, upper, lower = ("Total" + "\t" * 6 + str(count) for count in (13, 11, 2))
    reading = load(tmp_path, "\n".join([header, top, first, second, upper, third, lower]))
    assert (reading.reconciliations["orders"].totals_agree, reading.warnings) == (True, ())


NONE = ["NULL", "(null)", "\\N", "01.01.1753", "1753-01-01 00:00:00.000", "1/1/0001 12:00:00 AM", "0000-00-00"]
NONE += ["Jan  1 1900 12:00AM", "01-JAN-1753", "17530101"]


@pytest.mark.parametrize(
    "none",
    [
        *NONE,
        "00.00.0000",
        "00000000",
        "1900-01-01",
        "30/12/1899",
        "9999-12-31",
    ],
)
def test_what_a_database_writes_for_none_is_empty(tmp_path, none):
    reading = load(tmp_path, orders({"Qty": PLATES, "Cancellation date": f"{none}|2026-02-24|{none}"}))
    assert (column_of(reading, "order_id"), reading.warnings) == (["A", "C"], ())


def test_null_in_any_column(tmp_path):
    nulls = dict.fromkeys(["Delivered", "Earliest", "Status", "Finishing", "Customer"], "NULL NULL NULL")
    reading = load(tmp_path, orders({"Qty": PLATES, "Due": "9999-12-31 2026-03-26 2026-03-27"} | nulls))
    assert (understood(reading), column_of(reading, "attributes")) == (EXPECTED, [{}] * 3)
    assert reading.day.orders[0].due_date.year == 9999


def test_later_lines_take_their_orders_fields(tmp_path):
    heads = {"Order No": "A||C", "Due": "2026-03-25||2026-03-27", "Customer": "K||M", "Qty": PLATES}
    reading = load(tmp_path, orders(heads))
    assert [(o.order_id[0], o.due_date.day, o.attributes["Customer"]) for o in reading.day.orders] == [
        ("A", 25, "K"),
        ("A", 25, "K"),
        ("C", 27, "M"),
    ]
    assert column_of(load(tmp_path, orders(heads | {"Status": "Cancelled||Open"})), "order_id") == ["C"]


def test_a_cell_may_be_padded_with_nul_characters(tmp_path):
    reading = load(tmp_path, orders({"Order No": "A\0\0 B C", "Qty": PLATES}))
    assert column_of(reading, "order_id") == ["A", "B", "C"]


def test_a_last_row_with_text_only_beyond_the_header_is_a_footer(tmp_path):
    reading = load(tmp_path, orders({"Qty": PLATES}) + "\n" + "\t" * 8 + "Printed")
    assert (understood(reading), reading.reconciliations["orders"].rows) == (EXPECTED, 4)
    assert "row 5: was taken for a footer" in warned(reading)
