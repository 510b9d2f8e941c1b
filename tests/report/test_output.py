import csv
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from platemill.files.day import read_day
from platemill.files.errors import InputError
from platemill.files.plan import read_plan
from platemill.report.output import prepare_output, write_output
from platemill.rules.checker import check_plan
from tests import builders
from tests.report.sample import FORMULA, MARKUP, mill_day, mill_plan, sample_day, sample_plan, timed_day, timed_plan

TABLES = ["casting_list", "rolling_list", "cutting_list", "stock_used", "order_status"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, day = tmp_path_factory.mktemp("out"), sample_day()
    write_output(day, sample_plan(day), folder)
    return folder


@pytest.fixture(scope="module")
def mill_out(tmp_path_factory):
    folder, day = tmp_path_factory.mktemp("mill"), mill_day()
    assert check_plan(day, mill_plan(day)) == []
    write_output(day, mill_plan(day), folder)
    return folder


def header(folder, table):
    with (folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def rows(folder, table, columns):
    with (folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        return [",".join(row[column] for column in columns.split()) for row in csv.DictReader(file)]


def test_the_folder_holds_a_valid_plan_with_its_day_and_nothing_else(out):
    names = {"plan.json", "day", "report.html", "plan.xlsx", *(f"{table}.csv" for table in TABLES)}
    assert {path.name for path in out.iterdir()} == names
    plan = read_plan(out / "plan.json")
    assert plan == sample_plan(sample_day())
    assert check_plan(read_day(out / "day"), plan) == []


def test_the_casting_list_has_every_slab_in_its_place(out):
    assert rows(out, "casting_list", "cast charge strand cast_slab slab refiner length_mm slab_t use mother_plate") == [
        "1,1,1,1,1,LF,3000,4.8,order,M1",
        "1,1,1,1,2,LF,2000,3.2,order,M2",
        "1,1,2,1,1,LF,3000,4.8,surplus,",
        "1,1,2,1,2,LF,2000,3.2,order,M3",
    ]


def test_the_rolling_list_goes_by_mill(out):
    assert rows(out, "rolling_list", "mill mother_plate length_mm pattern rush strand item_id slab_length_mm") == [
        "PM1,M3,10000,simple,yes,2,,2000",
        "PM1,M4,10000,simple,no,,SLAB,2000",
        "PM2,M1,15000,simple,yes,1,,3000",
        "PM2,M2,10000,mosaic,no,1,,2000",
    ]


def test_the_cutting_list_has_every_piece(out):
    assert rows(out, "cutting_list", "mother_plate item_id piece use order_id x_mm y_mm plate_t facilities") == [
        "M1,,1,order,007,0,0,3.2,HEAT",
        "M1,,2,surplus,,10000,0,1.28,",
        f"M2,,1,order,'{FORMULA},0,0,1.6,",
        f"M2,,2,order,'{FORMULA},0,1000,1.6,",
        "M3,,1,order,007,0,0,3.2,HEAT",
        f"M4,SLAB,1,order,{MARKUP},0,0,3.2,",
        ",PLATE,1,order,007,0,0,3.2,HEAT",
        ",PLATE,2,surplus,,10000,0,1.6,",
    ]


def test_stock_used_says_what_goes_back(out):
    assert rows(out, "stock_used", "item_id item_t mill mother_plates plates order_t returned_t") == [
        "PLATE,4.8,,0,1,3.2,1.6",
        "SLAB,9.6,PM1,1,1,3.2,6.4",
    ]


def test_every_order_has_a_status_and_a_rush_order_that_is_left_out_comes_first(out):
    assert rows(out, "order_status", "status rush due_date planned_plates missing_plates planned_t reason") == [
        "unplanned,yes,2026-02-28,0,1,0.0,UNPRODUCIBLE",
        "unplanned,no,2026-03-22,0,1,0.0,NO_CAPACITY",
        "complete,yes,2026-03-02,3,0,9.6,",
        "complete,no,2026-03-12,2,0,3.2,",
        "partial,no,2026-03-12,1,1,3.2,NO_CAPACITY",
    ]


def test_the_released_columns_keep_their_places(mill_out):
    place, size = "cast charge strand cast_slab slab", "thickness_mm width_mm length_mm"
    released = [
        f"{place} caster grade_set refiner grade {size} slab_t use mill mother_plate",
        f"mill mother_plate grade {size} plate_t pattern rush {place} item_id slab_thickness_mm slab_width_mm"
        " slab_length_mm",
        f"mother_plate item_id piece use order_id rush grade {size} x_mm y_mm plate_t facilities",
        f"item_id kind grade {size} item_t mill mother_plates plates order_t returned_t",
        f"order_id status rush due_date grade {size} min_plates max_plates planned_plates missing_plates planned_t"
        " reason detail",
    ]
    for table, columns in zip(TABLES, map(str.split, released), strict=True):
        assert header(mill_out, table)[: len(columns)] == columns


def test_slabs_and_lost_steel_add_up_to_what_is_cast(mill_out):
    assert rows(mill_out, "casting_list", "crop_before_mm crop_after_mm torch_kerf_mm lost_t") == [
        "500,0,10,0.816",
        "0,0,10,0.016",
        "250,0,10,0.416",
        "0,1000,10,1.616",
    ]
    tonnes = ",".join(rows(mill_out, "casting_list", "slab_t lost_t")).split(",")
    assert sum(map(float, tonnes)) == pytest.approx(read_plan(mill_out / "plan.json").metrics.cast_t)


def test_a_mother_plate_is_weighed_as_it_is_rolled(mill_out):
    columns = "condition thickness_mm thickness_adder_mm rolled_thickness_mm plate_t end_crop_mm coupon_mm"
    assert rows(mill_out, "rolling_list", columns)[:2] == ["TMCP,20,5,25,3.2,100,500", ",20,0,20,3.2,100,0"]


def test_plates_are_weighed_at_the_lengths_that_were_chosen(mill_out):
    assert rows(mill_out, "cutting_list", "length_mm min_length_mm max_length_mm plate_t coupon_mm priority") == [
        "7300,6000,8000,2.336,500,1",
        "7000,5000,9000,2.24,0,2",
        "9000,5000,9000,2.88,0,1",
        "6000,5000,9000,1.92,0,2",
    ]
    assert rows(mill_out, "stock_used", "order_t") == ["1.92"]
    assert rows(mill_out, "order_status", "shortest_planned_mm longest_planned_mm planned_t")[1] == "6000,7000,4.16"


def test_an_order_by_weight_is_complete_by_its_tonnes(mill_out):
    assert rows(mill_out, "order_status", "status min_plates min_t max_t missing_plates missing_t") == [
        "complete,1,,,0,0.0",
        "complete,,4,5,0,0.0",
        "partial,,6,7,2,3.12",
    ]


@pytest.mark.parametrize("table", ["cutting_list", "order_status"])
def test_the_users_columns_come_last(mill_out, table):
    assert header(mill_out, table)[-3:] == ["customer", "status (order)", MARKUP]
    assert rows(mill_out, table, "customer")[:3] == ["Yard North", "", MARKUP]


def test_the_users_headers_stay_text_and_never_repeat_a_name(tmp_path):
    names = ["=A1", "<r>x</r>", "http://example.com", "ship_date", "Reason", "reason", "reason (order)"]
    day = builders.day([builders.order(attributes=dict.fromkeys(names, "1e5"))])
    write_output(day, builders.plan(day), tmp_path)
    headers = [*names[:4], "Reason (order) (order)", "reason (order) (order) (order)", "reason (order)"]
    assert header(tmp_path, "order_status")[-7:] == ["'=A1", *headers[1:]]
    top, row = (cells[-7:] for cells in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Order status"].rows)
    assert [(cell.data_type, cell.value, cell.font.b) for cell in top] == [("s", name, True) for name in headers]
    assert {(cell.value, cell.number_format) for cell in row} == {("1e5", "@")}


def test_the_lists_carry_clock_times_only_if_there_is_a_timetable(out, tmp_path):
    day = timed_day()
    assert check_plan(day, timed_plan(day)) == []
    write_output(day, timed_plan(day), tmp_path)
    first, *_, last = rows(tmp_path, "casting_list", " ".join(header(tmp_path, "casting_list")[20:28]))
    assert (
        first.replace("2026-03-", "") == "LD,02 22:30:00,02 23:00:00,02 23:05:00,02 23:25:00,02 23:40:00,03 00:10:00,10"
    )
    assert last.replace("2026-03-", "") == "LD,03 02:55:00,03 03:25:00,,,03 03:30:00,03 04:10:00,0"
    assert rows(tmp_path, "cutting_list", "caster_end_time")[-2:] == ["2026-03-03 04:10:00", ""]
    name, cell, *_ = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Rolling list"].columns)[24]
    assert (name.value, cell.value) == ("caster_end_time", datetime(2026, 3, 3, 0, 10))
    assert not [column for table in TABLES for column in header(out, table) if column.endswith("_time")]


def test_the_workbook_hides_only_what_the_plant_does_not_use(out, mill_out):
    def hidden(folder):
        sheet = openpyxl.load_workbook(folder / "plan.xlsx")["Rolling list"]
        names = [sheet[f"{letter}1"].value for letter, column in sheet.column_dimensions.items() if column.hidden]
        return [name for name in names if not name.endswith("_id")]  # these plans have no ids

    assert (hidden(out), hidden(mill_out)) == (["condition", "thickness_adder_mm", "coupon_mm"], [])


@pytest.mark.parametrize("read_only", [False, True])  # a streaming reader trusts the sheet's stated size
def test_the_workbook_holds_the_cells_of_the_csv_files(out, read_only):
    def same(cell, text):
        if isinstance(cell, datetime):
            return cell.date().isoformat() == text
        return cell == float(text) if isinstance(cell, int | float) else (cell or "") == text.removeprefix("'")

    book = openpyxl.load_workbook(out / "plan.xlsx", read_only=read_only)
    assert book.sheetnames == ["Casting list", "Rolling list", "Cutting list", "Stock used", "Order status"]
    for sheet, table in zip(book, TABLES, strict=True):
        with (out / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            for cells, texts in zip(sheet.values, csv.reader(file), strict=True):
                assert all(same(cell, text) for cell, text in zip(cells, texts, strict=True)), (cells, texts)
    first = next(book["Order status"].iter_rows(min_row=4, values_only=True))
    assert first[:6] == ("007", "complete", "yes", datetime(2026, 3, 2), "A", 20)
    book.close()


def test_users_text_stays_text_in_the_spreadsheets(tmp_path):
    risky = ["=A1", "+1", "-1", "@SUM(A1)", "\t=1", "'quoted"]
    plain = ["{=A1}", "1e5", "a\x01b", "_x0041_", " <a>&amp; ", "강판", "a\r\nb", "#N/A"]
    day = builders.day([builders.order(name) for name in risky + plain])
    write_output(day, builders.plan(day), tmp_path)
    assert rows(tmp_path, "order_status", "order_id") == [f"'{name}" for name in risky] + plain
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Order status"]["A"][1:]
    assert [(cell.data_type, unescape(cell.value)) for cell in cells] == [("s", name) for name in risky + plain]


def test_a_date_that_excel_cannot_hold_is_text(tmp_path):
    day = builders.day([replace(builders.order(), due_date=date(1899, 1, 1))])
    write_output(day, builders.plan(day), tmp_path)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Order status"]["D2"].value == "1899-01-01"


def test_an_empty_day_gives_tables_with_headers_only(tmp_path):
    write_output(builders.day(), builders.plan(builders.day()), tmp_path)
    assert [sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")] == [1] * 5
    assert all(len((tmp_path / f"{table}.csv").read_bytes().splitlines()) == 1 for table in TABLES)


def test_preparing_a_folder_keeps_the_last_plan(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    prepare_output(tmp_path)
    assert {path.name for path in tmp_path.rglob("*")} == {"plan.json", "day"}
    assert (tmp_path / "plan.json").read_text() == "old"


def test_a_folder_that_cannot_be_made_is_found_early(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"out: cannot be written .*choose another output folder"):
        prepare_output(tmp_path / "file" / "out")


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "order_status.csv", "day/orders.csv"])
def test_something_in_the_way_of_a_file_is_found_early(tmp_path, name):
    (tmp_path / name).mkdir(parents=True)
    with pytest.raises(InputError, match=f"{name}: cannot be written"):
        prepare_output(tmp_path)


def test_the_plan_is_safe_before_a_later_file_fails(tmp_path):
    (tmp_path / "report.html").mkdir()
    day = sample_day()
    with pytest.raises(InputError, match=r"report\.html"):
        write_output(day, sample_plan(day), tmp_path)
    assert read_plan(tmp_path / "plan.json") == sample_plan(day)
    assert not list(tmp_path.glob(".*"))
