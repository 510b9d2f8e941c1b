"""Whether an export's quantity is a total or a remainder."""

import pytest

from tests.files.samples import load

PLATE = "A36,20,2000,10000,2026-03-04"  # 3.14 t


@pytest.mark.parametrize(
    ("headers", "cells", "quantity", "deliveries"),
    [
        ("Qty", "5", (5, 5), {}),
        ("Weight (t)", "15.7", (5, 5), {}),
        ("min_t,max_t", "30,40", (30, 40), {}),
        ("Open Qty", "3", (3, 3), {"A": None}),
        ("Order Qty,Open Qty", "5,3", (3, 3), {"A": 2}),
        ("Order Qty,Open Qty", "5,5", (5, 5), {"A": 0}),
        ("Order Qty,Open Qty", ",3", (3, 3), {"A": None}),
        ("Order Qty,Open Qty", "tbd,3", (3, 3), {"A": None}),
        ("Delivered Qty,Open Qty", "2,3", (3, 3), {"A": 2}),
        ("Order Qty,Delivered Qty", "5,2", (3, 3), {"A": 2}),
        ("Order Qty,Delivered Qty", "5,", (5, 5), {"A": 0}),
        ("min_plates,max_plates,Delivered Qty", "2,5,3", (1, 2), {"A": 3}),
        ("Weight (t),Open Weight (t)", "15.7,9.42", (3, 3), {"A": 2}),
        ("Qty,Open Weight (t)", "5,9.42", (3, 3), {"A": 2}),
        ("Weight (t),Delivered (t)", "15.7,6.28", (3, 3), {"A": 2}),
        ("Open Weight (t)", "9.42", (3, 3), {"A": None}),
        ("min_t,max_t,Delivered (t)", "30,40,10", (20, 30), {"A": 10}),
        ("Weight (t),Tolerance,Open Weight (t)", "50,10%,30", (25, 35), {"A": 20}),
        ("Open Weight (t),Tolerance", "30,10%", (27, 33), {"A": None}),
        ("Open Weight (t),Delivered (t),Tolerance", "30,20,10%", (27, 33), {"A": 20}),
    ],
)
def test_what_the_export_has_taken_off(tmp_path, headers, cells, quantity, deliveries):
    reading = load(tmp_path, f"Order,Grade,Thickness,Width,Length,Due,{headers}\nA,{PLATE},{cells}\n")
    (order,) = reading.day.orders
    assert (order.min_plates or order.min_t, order.max_plates or order.max_t) == quantity
    assert reading.deliveries == deliveries


def test_a_row_that_is_left_out_has_no_entry(tmp_path):
    rows = f"A,{PLATE},5,5\nB,{PLATE},5,1\nC,{PLATE},x,3\n"
    reading = load(tmp_path, f"Order,Grade,Thickness,Width,Length,Due,Qty,Delivered\n{rows}", skip_bad_rows=True)
    assert reading.deliveries == {"B": 1}
