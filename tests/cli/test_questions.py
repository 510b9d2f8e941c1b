"""The planner's commands on saved folders: real processes, and a real NATS server."""

import json
import time
from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.files.clean import orders_csv
from platemill.files.day import write_day
from platemill.planning.naming import named
from platemill.report.output import write_output
from platemill.report.placements import Placements
from platemill.report.saved import read_output
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.report.sample import timed_day, timed_plan
from tests.system import free_address, platemill
from tests.tiny_plans import cast_for, example_checker, singles, strict_plant

RUSH, LATER = singles("R", 10), singles("L", 20, due_in_days=13)
DAY = b.day(RUSH + LATER, **strict_plant(2))
PLAN = b.plan(DAY, [cast_for(RUSH), cast_for(LATER[:10])])
ONE = ("--workers", 1)


@pytest.fixture
def saved(tmp_path):
    write_output(DAY, PLAN, tmp_path / "saved")
    return tmp_path / "saved"


def checked(folder):
    day, plan = read_output(folder)
    assert check_plan(day, plan) == []
    return day, plan


def test_explain_writes_the_plan_behind_its_answer(saved, tmp_path):
    printed = platemill("explain", saved, "L20", "--out", tmp_path / "forced", *ONE).stdout
    assert "caster CC1: 0 of its 2 charges are left" in printed
    assert "changes the value by +0.0" in printed  # it takes the place of its like
    assert "best plan found" in printed
    assert "L20" not in [entry.order_id for entry in checked(tmp_path / "forced")[1].unplanned]
    compared = json.loads(platemill("compare", saved, tmp_path / "forced", "--json").stdout)
    assert ([each["order_id"] for each in compared["gained"]], len(compared["lost"])) == (["L20"], 1)


def test_quote_answers_each_enquiry(saved, tmp_path):
    (tmp_path / "new.csv").write_bytes(orders_csv([b.order("NEW"), b.order("WIDE", width_mm=9000)]))
    quotes = json.loads(platemill("quote", saved, tmp_path / "new.csv", "--json", "--out", tmp_path / "q", *ONE).stdout)
    assert [(each["days"][0]["verdict"], each["earliest_date"]) for each in quotes if each["days"][0].get("trial")] == [
        ("displaces", "2026-03-02")
    ]
    assert quotes[1]["days"][0]["verdict"] == "not_today"
    assert "NEW" in checked(tmp_path / "q/1-2026-03-02")[0].order_by_id


def test_replan_keeps_casts_and_obeys_wishes(saved, tmp_path):
    flags = ("--keep", 1, "--must", "L20", "--hold", "L1", "--effort", 2, *ONE)
    platemill("replan", saved, saved / "day", "--out", tmp_path / "new", *flags)
    _, plan = checked(tmp_path / "new")
    assert (plan.casts[0], plan.kept_casts) == (PLAN.casts[0], (1,))
    printed = platemill("compare", saved, tmp_path / "new", "--deadline", "1m").stdout
    assert (
        "Unchanged in B: 19 of A's 20 mother plates.\nGained 1 order: L20 (0 → 1).\nLost 1 order: L1 (1 → 0)."
        in printed
    )


def test_ids_hold_through_two_replans_and_each_folder_lists_the_changes(tmp_path):
    first = named(PLAN, "6061A")
    write_output(DAY, first, tmp_path / "0")
    for revision, (must, held) in enumerate([("L20", "L1"), ("L1", "L20")], 1):
        flags = ("--out", tmp_path / str(revision), "--keep", 1, "--must", must, "--hold", held, "--effort", 1, *ONE)
        platemill("replan", tmp_path / str(revision - 1), tmp_path / "0/day", *flags)
    _, last = checked(tmp_path / "2")
    assert (last.series, last.revision) == ("6061C", 2)
    # L1 is made as at first, but the id that it had then is gone for good.
    (again,) = Placements(DAY, last).of("L1")
    assert (again.slab_id, again.cast_id) == ("6061C-S1", "6061A-C2")
    assert len(last.ids() & first.ids()) == len(first.ids()) - 1
    changes = (tmp_path / "2/changes.csv").read_text(encoding="utf-8-sig")
    assert "6061B-S1" in changes
    assert changes.endswith(",2,not released\n")


def test_compare_says_that_casts_with_the_same_plates_have_moved(tmp_path):
    day = timed_day()
    plan = named(timed_plan(day), "6061A")
    first, second = plan.casts
    steps = tuple(replace(s, start_min=s.start_min + 60, end_min=s.end_min + 60) for s in second.charges[0].steps)
    later = replace(second, charges=(replace(second.charges[0], steps=steps),))
    write_output(day, plan, tmp_path / "a")
    write_output(day, named(replace(plan, casts=(first, later)), "6061B", plan), tmp_path / "b")
    printed = platemill("compare", tmp_path / "a", tmp_path / "b").stdout
    assert "10 of A's 10 mother plates.\nMade at other times or on other units: 6061A-C2." in printed
    assert "Casting is now 04:30+1 to 05:10+1, and was 03:30+1 to 04:10+1." in printed


def test_replan_reports_a_kept_cast_that_is_no_longer_valid(saved, tmp_path):
    write_day(replace(DAY, orders=DAY.orders[:-11]), tmp_path / "changed")
    refused = platemill(
        "replan", saved, tmp_path / "changed", "--out", tmp_path / "new", "--keep", 1, 2, *ONE, status=2
    )
    assert "P1 cast 2, charge 1" in refused.stderr
    assert not (tmp_path / "new/plan.json").exists()


def test_each_day_is_planned_on_what_the_one_before_leaves(saved, tmp_path):
    printed = platemill(
        "plan", saved / "day", "--out", tmp_path / "out", "--days", 2, "--effort", 2, "--json", *ONE
    ).stdout
    (_, first), (day, second) = checked(tmp_path / "out"), checked(tmp_path / "out/2026-03-03")
    assert list(day.order_by_id) == [entry.order_id for entry in first.unplanned]
    assert (day.plan_date, first.metrics.orders_completed) == (b.TODAY + timedelta(1), 20)
    assert [json.loads(line)["metrics"]["value"] for line in printed.splitlines()] == [
        first.metrics.value,
        second.metrics.value,
    ]


def test_the_example_checker_vets_a_run(saved, tmp_path):
    with example_checker("--reject", 0.3, "--delay-ms", 1) as address:
        platemill("plan", saved / "day", "--out", tmp_path / "out", "--effort", 3, "--pattern-checker", address, *ONE)
    _, plan = checked(tmp_path / "out")
    assert (plan.vetting.checker, plan.vetting.problem) == (address, "")
    assert 0 < plan.metrics.mother_plates <= plan.vetting.asked - plan.vetting.rejected["outside the rolling tolerance"]


@pytest.mark.parametrize(("is_down", "cause"), [(True, "UNAVAILABLE"), (False, "did not answer in time")])
def test_a_checker_that_is_down_or_slow_does_not_break_the_deadline(tmp_path, is_down, cause):
    write_day(replace(DAY, stock=(b.item(),)), tmp_path / "day")
    with example_checker("--delay-ms", 60_000) as slow:
        flags = ("--deadline", "15s", "--pattern-checker", free_address() if is_down else slow, *ONE)
        began = time.monotonic()
        printed = platemill("plan", tmp_path / "day", "--out", tmp_path / "out", *flags).stdout
        assert time.monotonic() - began < 15
    _, plan = checked(tmp_path / "out")
    assert (plan.metrics.mother_plates, len(plan.stock)) == (0, 1)  # a stock plate needs no approval
    assert cause in plan.vetting.problem
    assert plan.vetting.problem in printed


def test_bad_input_is_named(saved, tmp_path):
    def refusal(*arguments):
        return platemill(*arguments, status=2).stderr

    assert "has no plan.json" in refusal("compare", saved, tmp_path)
    assert "would be overwritten" in refusal("replan", saved, saved / "day", "--out", saved)
    assert "--keep has 'one'" in refusal("replan", saved, saved / "day", "--out", tmp_path / "o", "--keep", "one")
    assert "at least 30s" in refusal("plan", saved / "day", "--out", tmp_path / "o", "--days", 3, "--deadline", "20s")
    assert "HOST:PORT" in refusal("explain", saved, "R1", "--pattern-checker", "nowhere")
    # Neither question gets as far as its order or its file: the folder is tried before the search.
    assert "cannot be written" in refusal("explain", saved, "none", "--out", saved / "plan.json/under")
    assert "cannot be written" in refusal("quote", saved, "none.csv", "--out", saved / "plan.json")
    assert "YYYY-MM-DD" in refusal("runs", "start", "--date", "2.3.2026")
    write_output(DAY, replace(PLAN, casts=PLAN.casts[:1]), saved)
    assert "M1" in refusal("compare", saved, saved)
