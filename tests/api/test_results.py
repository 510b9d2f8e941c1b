"""A result's folder, tables and summary, and the questions about it."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas
import pytest

from platemill import api
from tests import builders as b
from tests.report.sample import mill_day, mill_plan, timed_day, timed_plan
from tests.tiny_plans import cast_for, singles, strict_plant

MARKUP = '<img src=x onerror="alert(1)">&'
PLANNED = [b.order(MARKUP), *singles("R", 9)]
DAY = b.day([*PLANNED, b.order("X")], [b.item("S1", grade="B")], **strict_plant(1))
DAY = api.edit(DAY, DAY.plant, name=MARKUP)
RESULT = api.PlanResult(day=DAY, plan=replace(b.plan(DAY, [cast_for(PLANNED)]), notes=(MARKUP,)))


def test_a_folder_is_read_back_whole_and_its_tables_are_the_records(tmp_path):
    RESULT.write(tmp_path)
    assert api.read_result(str(tmp_path)) == RESULT
    table = pandas.DataFrame(RESULT.tables["cutting_list"])[["order_id", "x_mm", "plate_t"]]
    assert len(table) == len(PLANNED)
    assert table.equals(pandas.read_csv(tmp_path / "cutting_list.csv")[table.columns])


def test_a_plan_that_breaks_a_rule_is_listed_by_check_and_refused_by_all_else(tmp_path):
    broken = replace(RESULT, day=api.edit(DAY, DAY.plant.casters[0], capacity_charges=0))
    assert (api.check(DAY, RESULT.plan), [each.rule for each in api.check(broken.day, broken.plan)]) == ([], ["K2"])
    for use in (lambda: broken.write(tmp_path), lambda: broken.tables, lambda: api.explain(broken, "X")):
        with pytest.raises(api.InputError, match="not valid for its day: K2"):
            use()
    assert not any(tmp_path.iterdir())


def test_input_files_are_not_overwritten(tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day/orders.csv").write_text("mine")
    with pytest.raises(api.InputError, match="choose another folder"):
        RESULT.write(tmp_path)
    assert (tmp_path / "day/orders.csv").read_text() == "mine"


def test_the_summary_needs_no_script_or_style_sheet_and_text_stays_text():
    html = RESULT._repr_html_()
    assert not re.search("<(script|style|svg|img src=x)", html)
    assert html.count("&lt;img src=x") == 2
    (image,) = re.findall('base64,([^"]*)', html)
    assert MARKUP in "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())


def test_the_tables_and_the_summary_show_what_real_mills_add():
    result = api.PlanResult(day=mill_day(), plan=mill_plan(mill_day()))
    first = result.tables["order_status"][0]
    assert (first["status"], first["status (order)"], first["customer"]) == ("complete", "=1+1", "Yard North")
    (image,) = re.findall('base64,([^"]*)', result._repr_html_())
    drawing = base64.b64decode(image).decode()
    assert (drawing.count("fill:var(--coupon)"), drawing.count("fill:var(--crop)")) == (1, 6)
    assert "↔ 7,300" in drawing


def test_the_summary_draws_the_timetable():
    html = api.PlanResult(day=timed_day(), plan=timed_plan(timed_day()))._repr_html_()
    _, image = re.findall('base64,([^"]*)', html)
    assert "on LD: 22:30 to 23:00" in "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())


def test_explain_forces_an_order_in():
    found = api.explain(RESULT, "X", workers=1, include_plans=True)
    assert (found.status, len(found.trial.displaced), found.problems) == ("left_out", 1, ())
    assert api.check(found.trial.day, found.trial.plan) == []
    with pytest.raises(api.InputError, match="has no order 'Y'"):
        api.explain(RESULT, "Y", workers=1)


def test_quote_answers_each_enquiry():
    quotes = api.quote(RESULT, [b.order("Q1", grade="B"), b.order("Q2", width_mm=9000)], workers=1)
    assert [each.days[0].verdict for each in quotes] == ["from_stock", "not_today"]
    with pytest.raises(api.InputError, match="'X' is in the book already"):
        api.quote(RESULT, [b.order("X")], workers=1)
