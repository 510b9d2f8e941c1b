"""The ids in the lists, and what each list says of its run."""

from dataclasses import replace
from datetime import UTC, datetime

import openpyxl
import pytest

from platemill.files.day import read_day
from platemill.model.questions import ShopChange
from platemill.planning.naming import named
from platemill.report.output import write_output
from platemill.report.placements import Placements
from platemill.report.stamp import Stamp
from tests import builders as b
from tests.report.sample import sample_day, sample_plan, sample_run
from tests.report.test_output import TABLES, header, rows

DAY = sample_day()
PLAN = replace(named(sample_plan(DAY), "6061B"), revision=2)
CHANGE = ShopChange(id="6061A-U1", kind="stock", change="dropped", detail="=1+1")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    write_output(DAY, PLAN, folder, Stamp.of(PLAN, sample_run(release_state="superseded")), [CHANGE])
    return folder


def short(lines):
    return [line.replace("6061B-", "") for line in lines]


def test_the_lists_name_each_thing_by_its_id(out):
    assert short(rows(out, "casting_list", "cast_id charge_id slab_id mother_plate_id mother_plate")) == [
        "C1,H1,S1,S1M,M1",
        "C1,H1,S2,S2M,M2",
        "C1,H1,S3,,",
        "C1,H1,S4,S4M,M3",
    ]
    assert short(rows(out, "rolling_list", "charge_id stock_use_id mother_plate_id"))[:2] == ["H1,,S4M", ",U2,S5M"]
    assert short(rows(out, "cutting_list", "plate_id")) == [
        "S1-1",
        "S1-2",
        "S2-1",
        "S2-2",
        "S4-1",
        "S5-1",
        "U1-1",
        "U1-2",
    ]
    assert short(rows(out, "stock_used", "item_id stock_use_id")) == ["PLATE,U1", "SLAB,U2"]


def test_a_piece_has_one_id_in_lists_and_placements_even_if_pieces_are_not_in_cutting_order(tmp_path):
    day = b.day([b.order("FAR"), b.order("NEAR")])
    slab = b.slab(length_mm=4000, pieces=[b.piece("FAR", x_mm=10000), b.piece("NEAR")])
    plan = named(b.plan(day, [b.cast(b.charge(b.strand([slab])))]), "6061B")
    write_output(day, plan, tmp_path)
    assert short(rows(tmp_path, "cutting_list", "piece order_id plate_id")) == ["1,NEAR,S1-2", "2,FAR,S1-1"]
    (near,) = Placements(day, plan).of("NEAR")
    assert short([near.cast_id, near.charge_id, near.slab_id, near.plate_id]) == ["C1", "H1", "S1", "S1-2"]


def test_every_row_and_every_printed_page_has_the_stamp(out):
    for table in (*TABLES, "changes"):
        assert set(rows(out, table, "run_id plan_revision release_state")) == {"run-7,2,superseded"}
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert book.sheetnames[5:] == ["Changes"]
    assert all(sheet.oddHeader.left.text.endswith("run-7, revision 2, superseded") for sheet in book)
    cell = book["Casting list"].cell(2, header(out, "casting_list").index("slab_id") + 1)
    assert (cell.value, cell.data_type, cell.number_format) == ("6061B-S1", "s", "@")


def test_the_stamp_never_guesses_at_a_release():
    assert str(Stamp.of(PLAN)) == "No run, revision 2, release unknown"
    assert str(Stamp.of(PLAN, sample_run())) == "run-7, revision 2, not released"
    assert Stamp.of(PLAN, sample_run(release_time=datetime.now(UTC))).release_state == "released"


def test_a_list_of_changes_does_not_outlive_its_plan_but_a_file_of_the_users_does(tmp_path):
    write_output(DAY, PLAN, tmp_path, changes=[CHANGE])
    assert rows(tmp_path, "changes", "id detail") == ["6061A-U1,'=1+1"]
    write_output(DAY, PLAN, tmp_path)
    assert not (tmp_path / "changes.csv").exists()
    (tmp_path / "changes.csv").write_bytes(b"\xff my own")
    write_output(DAY, PLAN, tmp_path)
    assert (tmp_path / "changes.csv").exists()


@pytest.mark.parametrize(
    ("day", "warned"),
    [
        (b.day([b.order("=A1")]), ["orders.csv"]),
        (b.day([b.order(attributes={"note": "@SUM(A1)"})], [b.item("+cmd")]), ["orders.csv", "stock.csv"]),
        (b.day([b.order(attributes={"=B2": "x"})]), ["orders.csv"]),
        (b.day([b.order("a=1", attributes={"delta": "-1.5", "note": "-"})], [b.item()]), []),
    ],
)
def test_formulas_in_the_record_of_the_day_stay_as_they_are_and_are_warned_of(tmp_path, day, warned):
    warnings = write_output(day, b.plan(day), tmp_path)
    assert [warning.split(" holds ")[0] for warning in warnings] == [str(tmp_path / "day" / name) for name in warned]
    assert read_day(tmp_path / "day").orders == day.orders
