"""`validate`, `check` and `example`, as a user runs them."""

import json
import sys
from dataclasses import replace

import pytest

from platemill.cli.main import main
from platemill.cli.options.day_options import load_and_warn
from platemill.files.day import read_day, write_day
from platemill.files.options import ReadOptions
from platemill.files.plan import write_plan
from platemill.model.plan import StockUse
from tests import builders
from tests.files.exports import EXPECTED, PLATES, SHEETS, orders, table, understood
from tests.files.samples import CLEAN, book, write_sample


@pytest.fixture
def platemill(monkeypatch, capsys):
    def run(*arguments) -> tuple[int, str, str]:
        monkeypatch.setattr(sys, "argv", ["platemill", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return run


def test_the_example_is_a_valid_day_with_no_warning(platemill, tmp_path):
    assert platemill("example", tmp_path / "new")[0] == 0
    status, out, err = platemill("validate", tmp_path / "new")
    note, of_orders, of_stock = err.splitlines()
    assert "orders.csv: 60 rows, 60 used, 0 left out; " in of_orders and "stock.csv: 7 rows, 7 used" in of_stock
    assert status == 0 and note.startswith("note: ") and "'customer'" in note
    assert "is valid: 60 orders" in out and "0 warnings" in out
    assert {item.kind for item in read_day(tmp_path / "new").stock} == {"plate", "slab", "cast_slab"}
    assert platemill("example", tmp_path / "new")[0] == 0  # its own files are no obstacle


@pytest.mark.parametrize("name", ["stock.csv", "orders.xlsx"])
def test_the_example_leaves_a_users_folder_alone(platemill, tmp_path, name):
    (tmp_path / name).write_text("mine")
    status, _, err = platemill("example", tmp_path)
    assert status == 2
    assert f"already holds {name}" in err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_validate_prints_the_day_as_json_and_its_remarks_apart(platemill, tmp_path):
    write_sample(tmp_path, book("thickness_mm", "3/8", "x", "0.374", header="Thickness"))
    status, out, err = platemill("validate", tmp_path, "--json", "--unit", "in", "--skip-bad-rows", "--date=2026-03-03")
    day = json.loads(out)
    assert (status, list(day), day["plant"]["plan_date"]) == (0, ["plant", "orders", "stock"], "2026-03-03")
    assert [order["thickness_mm"] for order in day["orders"]] == [9.525, 9.4996]
    assert "nearly coincides" in err
    assert "note: Left out row 3" in err


def test_validate_lists_every_fault_and_exits_2(platemill, tmp_path):
    status, out, err = platemill("validate", write_sample(tmp_path, CLEAN.replace("2026-03", "2026-33")))
    assert (status, out) == (2, "")
    assert [line.split(", ")[1] for line in err.splitlines()] == ["row 2", "row 3"]


@pytest.mark.parametrize(("arguments", "expected"), [([], "--plant"), (["no-such-day"], "platemill example")])
def test_validate_without_a_day_says_what_to_give(platemill, arguments, expected):
    status, _, err = platemill("validate", *arguments)
    assert status == 2
    assert expected in err


def test_validate_proposes_a_mapping_that_then_reads_the_day(platemill, tmp_path):
    columns = dict(zip(["Minőség", "Vastagság", "Szélesség", "Hossz"], SHEETS.values(), strict=True))
    write_sample(tmp_path, table(columns | {'Darab "#"': PLATES, "Status": "Z1 Z1 Z1"}))
    mapping = tmp_path / "mapping.yaml"
    said = ["--fill", "due_date=2026-03-20", "--keep-status", "Z1"]
    status, out, err = platemill("validate", tmp_path, *said, "--write-mapping", mapping)
    assert status == 2
    assert ["Vastagság", "thickness_mm?", "20", "|", "10", "|", "30"] in [line.split()[:7] for line in out.splitlines()]
    assert "'Hossz' as length_mm" in err
    reading = load_and_warn(tmp_path, ReadOptions(mapping=mapping))
    assert (understood(reading), reading.warnings) == (EXPECTED, ())

    written = mapping.read_text(encoding="utf-8")
    assert "exists already" in platemill("validate", tmp_path, "--write-mapping", mapping)[2]
    assert mapping.read_text(encoding="utf-8") == written


def test_a_question_shows_its_rows_and_choices_and_is_asked_once(platemill, tmp_path):
    write_sample(tmp_path, orders({"Qty": "2 7 1", "Sets": "2 1 2", "Total Qty": PLATES}))
    status, _, err = platemill("plan", tmp_path, "--out", tmp_path / "out")
    question, header, first, _, _, *choices, how = err.splitlines()
    assert status == 2 and "column 'Total Qty': is 'Qty' × 'Sets'" in question and "--write-mapping" in how
    assert (header.split()[:2], first.split()[-3:]) == (["row", "Order"], ["2", "2", "4"])
    assert choices == ["  1. read 'Total Qty' as quantity", "  2. do not read 'Total Qty' or 'Sets'"]
    assert "3 is not a choice" in platemill("validate", tmp_path, "--answer", 3)[2]

    mapping = tmp_path / "mapping.yaml"
    assert platemill("validate", tmp_path, "--answer", 1, "--write-mapping", mapping)[0] == 0
    status, _, err = platemill("validate", tmp_path, "--mapping", mapping)
    assert status == 0 and "orders.csv: 3 rows, 3 used, 0 left out; 13 plates, 32.7 t." in err

    write_sample(tmp_path, orders({"Qty": "2 7 1", "Sets": "2 1 2", "All": PLATES}))
    assert "may have been renamed 'All'" in platemill("validate", tmp_path, "--mapping", mapping)[2]
    newer = tmp_path / "newer.yaml"
    assert platemill("validate", tmp_path, "--mapping", mapping, "--answer", 1, "--write-mapping", newer)[0] == 0
    assert understood(load_and_warn(tmp_path, ReadOptions(mapping=newer))) == EXPECTED


def test_a_fill_needs_a_value(platemill, tmp_path):
    status, _, err = platemill("validate", write_sample(tmp_path), "--fill", "due_date")
    assert status == 2
    assert "gives no value" in err


def test_every_command_that_reads_a_day_names_the_ignored_columns(tmp_path, capsys):
    write_sample(tmp_path, orders({"Qty": PLATES, "Customer": "K L M", "Price": "1 2 3"}))
    load_and_warn(tmp_path, ReadOptions())
    assert capsys.readouterr().err.count("'Customer', 'Price' in planning; they are carried to the outputs.\n") == 1
    load_and_warn(tmp_path, ReadOptions(own_columns="leave-out"))
    assert capsys.readouterr().err.count("orders.csv: ignored columns 'Customer', 'Price'.\n") == 1


def test_check_exits_by_what_it_finds(platemill, tmp_path):
    day = builders.day([builders.order()], [builders.item()])
    plan = builders.plan(day, stock=[StockUse(item_id="S1", pieces=(builders.piece(),))])
    write_day(day, tmp_path)
    write_plan(plan, tmp_path / "plan.json")
    status, out, _ = platemill("check", tmp_path, tmp_path / "plan.json")
    assert (status, out.split(",")[0]) == (0, "The plan is valid: 0 casts")

    write_plan(replace(plan, stock=plan.stock * 2), tmp_path / "plan.json")
    status, out, _ = platemill("check", tmp_path, tmp_path)
    assert status == 1
    assert any("I1" in line and "S1" in line for line in out.splitlines())

    status, _, err = platemill("check", tmp_path, tmp_path / "orders.csv")
    assert status == 2
    assert "is not valid JSON" in err
