"""Rows that are not live are never planned in silence; and columns that ask for a facility."""

import pytest

from tests.files.exports import PLATES, counts, mapping, orders, stock
from tests.files.samples import column_of, load, refusal, warned


def with_columns(columns):
    return orders({"Qty": PLATES} | columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"Line Status": "Booked|CANCELLED|Awaiting Shipping"},
        {"Overall status": "Not yet processed|Completely processed|Being processed"},
        {"Status": "10 - Open|90 - Closed|"},
        {"Status": "Partially delivered|Hold (credit)|Not shipped"},
        {"Auftragsstatus": "teilgeliefert erledigt offen"},
        {"진행상태": "미완료 출하완료 진행중"},
        {"订单状态": "未完成 已关闭 部分完成"},
        {"状況": "仕掛 完納 未着手"},
        {"Состояние": "В работе|Закрыт|Не отгружен"},
        {"Estado": "Abierto Anulado Pendiente"},
        {"Sipariş Durumu": "AÇIK İPTAL Açık"},
        {"Cancelled Flag": "N Y N"},
        {"On hold (Y/N)": "|x|"},
        {"Active": "TRUE FALSE TRUE"},
        {"Delivered": "No Yes No"},
        {"취소여부": "N Y N"},
        {"Reason for rejection": "|03|"},
        {"Status": "Open Open Open", "Delivery block": "|Credit limit|"},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_a_row_that_is_not_live_is_left_out_and_listed(tmp_path, columns):
    reading = load(tmp_path, with_columns(columns))
    assert (column_of(reading, "order_id"), warned(reading)) == (["A", "C"], "")
    (note,) = reading.notes
    assert "row 3" in note


@pytest.mark.parametrize(
    "columns",
    [
        {"Stock status": "Unrestricted|Quality inspection|Free"},
        {"상태": "가용 예약 가용"},
        {"Reserved for": "|4711|"},
        {"Available": "yes no yes"},
        {"Blocked": "|X|"},
        {"Reserved": "0 1 0"},
    ],
)
def test_stock_that_is_not_free_is_left_out(tmp_path, columns):
    reading = stock(tmp_path, columns)
    assert (counts(reading), len(reading.notes)) == ([1, 0, 1], 1)


def test_an_unknown_status_is_asked_about_and_never_skipped(tmp_path):
    content = with_columns({"Status": "Open Z4 Z5"})
    assert "give --keep-status 'Z4' to plan such rows, or --leave-out 'Z4'" in refusal(
        tmp_path, content, skip_bad_rows=True
    )
    by_mapping = mapping(tmp_path, "orders: {keep: [z5], leave_out: [Z4]}")
    for options in ({"keep": ("Z5",), "leave_out": ("Z4",)}, {"mapping": by_mapping}):
        assert column_of(load(tmp_path, content, **options), "order_id") == ["A", "C"]


def test_the_user_may_keep_a_known_status(tmp_path):
    assert len(load(tmp_path, with_columns({"Status": "Open|On hold|Open"}), keep=("on hold",)).day.orders) == 3


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Status": "Z4 Z4 Z4"}, "is not a known status"),
        ({"Remarks": "|cancelled by customer|"}, "row 3, column 'Remarks'"),
        ({"비고": "|주문 취소|"}, "row 3, column '비고'"),
        ({"Állapot": "Open Closed Open"}, "if the column is a status"),
        ({"Closed": "|2026-02-01|"}, "'Closed'"),
        ({"State": "TX OH TX", "Customer": "Total|Holden|Shipyard", "Remarks": "for cargo hold||"}, ""),
    ],
)
def test_what_may_be_a_status_is_warned_of(tmp_path, columns, expected):
    reading = load(tmp_path, with_columns(columns))
    assert len(reading.day.orders) == 3
    assert expected in warned(reading)
    assert bool(expected) == bool(reading.warnings)


@pytest.mark.parametrize(
    ("columns", "facility"),
    [
        ({"Ultrasonic test required": "Y N N"}, "UT"),
        ({"US-Prüfung": "ja nein -"}, "UT"),
        ({"是否探伤": "是 否 否"}, "UT"),
        ({"UT여부": "O X X"}, "UT"),
        ({"УЗК": "да||"}, "UT"),
        ({"Normalised": "x||"}, "NORM"),
        ({"Heat treatment": "+N|AR|"}, "NORM"),
        ({"Heat treatment": "N||"}, "NORM"),
        ({"Finishing": "Ultrasonic|no|"}, "UT"),
    ],
)
def test_a_facility_is_asked_for_in_many_ways(tmp_path, columns, facility):
    reading = load(tmp_path, with_columns(columns))
    assert (column_of(reading, "facilities"), warned(reading)) == ([(facility,), (), ()], "")


@pytest.mark.parametrize(
    "columns", [{"Quenched": "Y N N"}, {"Charpy": "Y N N"}, {"Bend test": "Y N N"}, {"HT": "PWHT||"}]
)
def test_work_that_no_facility_is_named_for_is_warned_of(tmp_path, columns):
    reading = load(tmp_path, with_columns(columns))
    assert column_of(reading, "facilities") == [(), (), ()]
    assert "facility_columns" in warned(reading)


def test_the_mapping_names_a_facilitys_column(tmp_path):
    given = mapping(tmp_path, "orders: {facility_columns: {UT: Charpy}}")
    reading = load(tmp_path, with_columns({"Charpy": "Y N N"}), mapping=given)
    assert (column_of(reading, "facilities"), reading.warnings) == ([("UT",), (), ()], ())
