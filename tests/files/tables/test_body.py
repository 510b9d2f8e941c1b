"""Groups, subtotals and ids."""

import pytest

from platemill.files.errors import InputError
from tests.files.exports import DUE, EXPECTED, PLATES, SHEETS, orders, stock_from, table, understood
from tests.files.samples import column_of, load, refusal, warned

HEADER = "Order;Grade;T;W;L;Qty;Due"
A, B, C = "O1;A36;20;2000;6000;4;2026-03-25", "O2;AH36;10;2500;8000;7;2026-03-25", "O3;A36;30;3000;10000;2;2026-03-25"


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, "ACME", A, B, "ACME Total;;;;;11", "Customer:;Beta", C, "Sub-total;;;;;2", "Grand Total;;;;;13"],
        [HEADER, "▶ 가나중공업", A, B, ";;;;가나중공업 소계;11", C, "합 계;;;;;13"],
        [HEADER, "ООО Мост;;;;;11", A, B, "ООО Порт;;;;;2", C, "Итого;;60;;;13"],
        [HEADER, A, "O1;;;;;4", B, "*;AH36;10;;;7", C, "**;;;;;13"],
        [HEADER, A, ";A36 Ergebnis;;;;4", B, ";AH36;10;小计;;7", C],
        ["Open orders, page 1", HEADER, A, "Open orders, page 2", HEADER, B, C],
        [HEADER, ";A36", A.replace("A36", ""), ";AH36", B.replace("AH36", ""), ";A36", C.replace("A36", "")],
        [
            "Order;T;W;L;Qty;Due",
            *(x for row in (A, B, C) for g in [row.split(";")[1]] for x in (f"Grade: {g}", row.replace(f"{g};", ""))),
        ],
        [HEADER, A, B.replace("2026-03-25", "〃"), C.replace("2026-03-25", "ditto")],
        [HEADER, "Open", A, B, C, "Cancelled orders", A.replace("O1", "O4")],
    ],
)
def test_only_the_records_are_read(tmp_path, lines):
    reading = load(tmp_path, "\n".join(lines))
    assert (understood(reading), warned(reading)) == (EXPECTED, "")


@pytest.mark.parametrize(
    "line", ["O9", "O1;A36;;;;3;2026-03-25", "O9;;;;;3", "O9;A36;;;;3;2026-03-25", "O9;A36;tbd;tbd;tbd;3;2026-03-25"]
)
def test_an_unfinished_record_is_not_taken_for_a_heading(tmp_path, line):
    assert "row 3" in refusal(tmp_path, "\n".join([HEADER, A, line, B]))


def test_the_end_of_a_closed_group_is_not_guessed_in_silence(tmp_path):
    reading = load(tmp_path, "\n".join([HEADER, "Closed", "ACME", A, "Beta", B]))
    assert column_of(reading, "order_id") == ["O2"]
    assert "was taken to end the rows under 'Closed'" in warned(reading)


def test_a_mark_or_a_name_does_not_make_stock_a_total(tmp_path):
    content = "Owner;Tag;Grade;T;W;L\n*;P1;A36;20;2000;6000\nTotal SA;P2;A36;20;2000;6000\nTotal;;A36;20;2000;6000"
    assert [item.item_id for item in stock_from(tmp_path, content).day.stock] == ["P1", "P2"]


def test_orders_do_not_pass_for_stock(tmp_path):
    with pytest.raises(InputError, match="looks like the orders"):
        stock_from(tmp_path, orders({"Qty": PLATES}))


def test_a_sum_with_no_label_is_warned_of(tmp_path):
    assert "was taken for a subtotal" in warned(load(tmp_path, "\n".join([HEADER, A, ";;;;;4", B])))


def test_an_orders_heading_gives_its_lines_their_number_and_date(tmp_path):
    lines = [
        "Order;Item;Grade;T;W;L;Qty;Due",
        "4711;;;;;;;2026-03-25",
        ";10;A36;20;2000;6000;4;",
        ";20;AH36;10;2500;8000;7;",
    ]
    reading = load(tmp_path, "\n".join([*lines, "4712;;;;;;;2026-03-27", ";10;A36;30;3000;10000;2;"]))
    assert [(order.order_id, order.due_date.day) for order in reading.day.orders] == [
        ("4711-10", 25),
        ("4711-20", 25),
        ("4712-10", 27),
    ]


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [("7 7 8", ["7-10", "7-20", "8-10"]), ("7||8", ["7-10", "7-20", "8-10"]), ("6 7 8", ["6", "7", "8"])],
)
def test_the_line_is_part_of_the_id_where_an_order_has_several(tmp_path, numbers, expected):
    reading = load(tmp_path, orders({"Order No": numbers, "Pos.": "10 20 10", "Qty": PLATES}))
    assert (column_of(reading, "order_id"), reading.warnings) == (expected, ())


def test_rows_that_share_an_orders_number_are_told_apart_by_their_cells(tmp_path):
    reading = load(tmp_path, orders({"Order No": "7 7 8", "Qty": PLATES}))
    assert column_of(reading, "order_id") == ["7/A36-20x2000x6000", "7/AH36-10x2500x8000", "8"]
    assert "repeats" in warned(reading)
    assert "repeats the id of row 2" in refusal(tmp_path, "\n".join([HEADER, A, A]))


def test_a_made_id_outlasts_a_change_of_place_or_quantity(tmp_path):
    header, *rows = table(SHEETS | {"Qty": PLATES} | DUE).splitlines()
    today = column_of(load(tmp_path, "\n".join([header, *rows, rows[0]])), "order_id")
    tomorrow = column_of(load(tmp_path, "\n".join([header, rows[2], rows[1].replace("\t7\t", "\t5\t")])), "order_id")
    assert (today[0], today[3]) == ("A36-20x2000x6000-20260325", "A36-20x2000x6000-20260325#2")
    assert tomorrow == [today[2], today[1]]


def test_ids_are_not_made_in_silence_beside_a_column_of_them(tmp_path):
    content = table({"Rendelés": "R-1 R-2 R-3"} | SHEETS | {"Qty": PLATES} | DUE)
    assert "if it is order_id" in warned(load(tmp_path, content))


def test_stock_needs_neither_an_id_nor_a_kind(tmp_path):
    content = "Grade;T;W;L;Pcs\nA36;20;2000;6000;2\nA36;20;2000;6000;1\nA36;250;1500;3000;1\nA36;250;1500;9000;1"
    reading = stock_from(tmp_path, content)
    assert [(item.item_id, item.kind) for item in reading.day.stock] == [
        *((f"A36-20x2000x6000#{number}", "plate") for number in (1, 2, 3)),
        ("A36-250x1500x3000#1", "slab"),
        ("A36-250x1500x9000#1", "cast_slab"),
    ]
    assert reading.warnings == ()


def test_a_size_that_may_be_of_either_kind_is_warned_of(tmp_path):
    content = "Grade;T;W;L\nA36;160;1500;3000"
    assert "could be a plate or a slab" in warned(stock_from(tmp_path, content))
    told = stock_from(tmp_path, content, fill={"kind": "slab"})
    assert (told.day.stock[0].kind, told.warnings) == ("slab", ())
