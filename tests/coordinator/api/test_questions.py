"""Questions and replans on the runs of a real system that has a pattern checker, through the Python client."""

from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.files.day import read_day
from platemill.model.objective import Wishes
from platemill.model.questions import PlanSource, QuestionOptions
from platemill.model.runs import RunOptions, Steadiness
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.coordinator.books import placed
from tests.system import QUICK, ROOT, child_named, eventually, run_to_end, up
from tests.tiny_plans import cast_for, example_checker, singles, strict_plant

RUSH, LATER = singles("R", 10), singles("L", 8, due_in_days=4)
DAY = b.day(RUSH + LATER, **strict_plant(1))


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with (
        example_checker("--reject", 0, "--delay-ms", 0) as checker,
        up(tmp_path_factory.mktemp("data"), "--pattern-checker", checker) as (server, process),
        Client(server) as client,
    ):
        client.set_plant(DAY.plant)
        client.publish_events(map(placed, DAY.orders))
        yield client, process


@pytest.fixture
def client(system):
    return system[0]


@pytest.fixture(scope="module")
def run_id(system):
    return run_to_end(system[0]).run_id


def ended(client, run):
    *_, run = client.watch_run(run.run_id)
    return run


def refusal(call, *arguments, **named):
    with pytest.raises(ServerError) as error:
        call(*arguments, **named)
    return f"{error.value.code} {error.value}"


def test_questions_about_a_run_leave_it_as_it_is(client, run_id):
    before = client.get_plan(run_id)
    assert client.explain_order(run_id, "R1").placements == client.get_order("R1", run_id=run_id).placements
    trial = client.explain_order(run_id, "L1", QuestionOptions(include_plans=True)).trial
    assert (check_plan(trial.day, trial.plan), trial.plan.vetting.asked) == ([], 1)
    compared = client.compare_plans(run_id, PlanSource(day=trial.day, plan=trial.plan))
    assert ([each.order_id for each in compared.gained], compared.lost) == (["L1"], trial.displaced)
    (quote,) = client.quote_orders(run_id, [b.order("NEW")], days=3)
    assert ([answer.verdict for answer in quote.days], quote.days[0].trial.plan) == (["displaces", "fits"], None)
    assert client.get_plan(run_id) == before


def test_a_run_can_plan_the_day_after_another(client, run_id):
    day, plan = client.get_day_and_plan(run_to_end(client, after_run_id=run_id).run_id)
    assert (day.plan_date, day.orders, plan.unplanned) == (b.TODAY + timedelta(1), tuple(LATER), ())


def test_bad_questions_get_standard_codes(client, run_id):
    wrong = PlanSource(day=replace(DAY, orders=tuple(LATER)), plan=b.plan(DAY, [cast_for(RUSH)]))
    unknown = replace(QUICK, wishes=Wishes(must_make=("NONE",)))
    for expected, found in (
        ("NOT_FOUND the plan's day has no order", refusal(client.explain_order, run_id, "NONE")),
        ("NOT_FOUND there is no run", refusal(client.compare_plans, run_id, "none")),
        ("INVALID_ARGUMENT name the plan", refusal(client.explain_order, PlanSource(day=DAY), "R1")),
        ("INVALID_ARGUMENT the plan is not valid", refusal(client.explain_order, wrong, "L1")),
        ("INVALID_ARGUMENT deadline_s", refusal(client.explain_order, run_id, "L1", QuestionOptions(deadline_s=0))),
        ("INVALID_ARGUMENT the enquiries have faults: 'R1' is in", refusal(client.quote_orders, run_id, RUSH[:1])),
        ("INVALID_ARGUMENT the enquiries have faults", refusal(client.quote_orders, run_id, [b.order(width_mm=0)])),
        ("INVALID_ARGUMENT days is 99", refusal(client.quote_orders, run_id, [b.order()], days=99)),
        ("INVALID_ARGUMENT the day has faults: wishes.must_make", refusal(client.start_run, unknown)),
        (
            "INVALID_ARGUMENT the earlier plan has no cast 2",
            refusal(client.replan_run, run_id, steadiness=Steadiness(keep_casts=(2,))),
        ),
    ):
        assert found.startswith(expected)


def test_a_resumed_replan_keeps_its_casts_its_steadiness_and_its_checker(system, client):
    day = read_day(ROOT / "examples/small")
    first = run_to_end(client, day=day).run_id
    steadiness = Steadiness(keep_casts=(2,), change_weight=3)
    run = client.replan_run(first, RunOptions(deadline_s=600), steadiness=steadiness, day=day)
    eventually(lambda: client.get_plan(run.run_id))
    child_named(system[1], "coordinator").kill()
    eventually(lambda: client.get_run(run.run_id).statistics.by_kind.get("ArrangeCast"))
    assert client.cancel_run(run.run_id).steadiness == steadiness
    plan, compared = client.get_plan(run.run_id), client.compare_plans(first, run.run_id)
    assert (plan.casts[1], plan.kept_casts) == (client.get_plan(first).casts[1], (2,))
    assert plan.penalties.get("change", 0) == 3 * (compared.before.mother_plates - compared.unchanged_mother_plates)
    assert plan.vetting.checker == run.pattern_checker


def test_a_replan_of_the_book_can_be_released_and_then_replanned(client, run_id):
    run = ended(client, client.replan_run(run_id, replace(QUICK, wishes=Wishes(held=("R1",)))))
    assert [each.order_id for each in client.compare_plans(run_id, run.run_id).lost] == ["R1"]
    client.release_run(run.run_id)
    again = ended(client, client.replan_run(run.run_id, QUICK))
    assert (again.supersedes_run_id, again.revision) == (run.run_id, 2)
    assert [each.order_id for each in client.compare_plans(run.run_id, again.run_id).gained] == ["R1"]
