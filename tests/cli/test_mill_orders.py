"""Orders by weight, ranges and conditions in a real system that has a pattern checker, through the commands."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import grpc
import pytest

from platemill.cli.commands.day.explain import _show
from platemill.model.objective import Objective, Wishes
from platemill.model.plant import AllowanceRow
from platemill.model.runs import Steadiness
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from platemill.v1 import pattern_checker_pb2 as pb
from platemill.v1 import pattern_checker_pb2_grpc as rpc
from tests import builders as b
from tests.coordinator.books import added, placed, reported
from tests.system import QUICK, platemill, run_to_end, up
from tests.tiny_plans import by_weight

ADDER = AllowanceRow(max_thickness_mm=100, max_width_mm=5000, thickness_adder_mm=0.5)
PLANT = b.plant(
    casters=[b.caster(capacity_charges=1)], cutting=b.cutting(allowances=(ADDER,)), objective=Objective(cast=0)
)
TMCP = {"length_mm": 9000, "max_length_mm": 12000, "condition": "TMCP", "coupon_mm": 300}
LARGE = by_weight("LARGE", 100, 110, attributes={"customer": "Yard 7"}, **TMCP)
# Only stock has grade Z. A plate of 12 m would do, and the 9 m that it gets leave 0.62 t, which no plate weighs.
STUCK = by_weight("STUCK", 3.5, 4, grade="Z", length_mm=8000, max_length_mm=12000, condition="N")


class PlantModel(rpc.PatternCheckerServiceServicer):
    def __init__(self):
        self.told = []

    def CheckPatterns(self, request, context):
        self.told += [(each.condition, each.coupon_mm, each.thickness_adder_mm) for each in request.patterns]
        verdicts = [pb.Verdict(approved=each.condition != "QT") for each in request.patterns]
        return pb.CheckPatternsResponse(verdicts=verdicts)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    model, checker = PlantModel(), grpc.server(ThreadPoolExecutor(1))
    rpc.add_PatternCheckerServiceServicer_to_server(model, checker)
    address = f"127.0.0.1:{checker.add_insecure_port('127.0.0.1:0')}"
    checker.start()
    with up(tmp_path_factory.mktemp("data"), "--pattern-checker", address) as (server, _), Client(server) as client:
        client.set_plant(PLANT)
        item = b.item(grade="Z", length_mm=9000, condition="N")
        assert client.publish_events([placed(LARGE), placed(STUCK), added(item)]).applied == 3
        yield client, model, lambda *arguments: platemill(*arguments, "--server", server)
    checker.stop(0)


@pytest.fixture(scope="module")
def days(system):
    """The runs of three days, and the command's warnings."""
    client, _, command = system
    done = command("runs", "start", "--days", 3, "--effort", 1, "--idempotency-key", "week")
    return [client.get_run(run_id) for run_id in done.stdout.split()], done.stderr


def test_each_day_is_a_run_on_what_the_one_before_leaves(system, days):
    (client, _, command), (runs, warnings) = system, days
    assert [run.plan_date for run in runs] == [b.TODAY + timedelta(later) for later in range(3)]
    (_, first), (second_day, second) = (client.get_day_and_plan(run.run_id) for run in runs[:2])
    made_t = first.metrics.order_t - 2.88
    assert [order.min_t for order in second_day.orders] == [pytest.approx(100 - made_t)]
    assert made_t > 0
    assert check_plan(second_day, second) == []

    assert any("leaves of 1 order by weight: STUCK" in note for note in first.notes)
    assert [len(run.left_out) for run in runs] == [0, 1, 1]
    assert "left out of the run: order STUCK: it still lacks 0.62 t" in warnings

    again = command("runs", "start", "--days", 3, "--effort", 1, "--idempotency-key", "week", "--json").stdout
    assert [json.loads(line)["run_id"] for line in again.splitlines()] == [run.run_id for run in runs]


def test_the_checker_is_told_the_condition_the_coupon_and_the_adder(system, days):
    client, model, _ = system
    assert set(model.told) == {("TMCP", 300, 0.5)}
    enquiry = by_weight("NEW", 3, 4, **TMCP | {"condition": "N", "coupon_mm": 200})
    (quote,) = client.quote_orders(days[0][0].run_id, [enquiry])
    assert quote.earliest_date == b.TODAY
    assert ("N", 200, 0.5) in model.told


def test_a_replan_keeps_its_casts_unless_the_checker_rejects_their_new_condition(system, days):
    client, run_id, keep = system[0], days[0][0].run_id, Steadiness(keep_casts=(1,))
    day, earlier = client.get_day_and_plan(run_id)
    *_, run = client.watch_run(client.replan_run(run_id, QUICK, steadiness=keep).run_id)
    plan = client.get_plan(run.run_id)
    assert (plan.casts, check_plan(day, plan)) == (earlier.casts, [])

    changed = replace(day, orders=(replace(LARGE, condition="QT"), STUCK))
    with pytest.raises(ServerError, match="rejects mother plates of kept casts"):
        client.replan_run(run_id, QUICK, steadiness=keep, day=changed)


def test_explain_speaks_in_tonnes(system, days, capsys):
    client, run_id = system[0], days[0][0].run_id
    _show(client.get_day_and_plan(run_id)[0], LARGE, client.explain_order(run_id, "LARGE"), None)
    printed = capsys.readouterr().out
    assert (
        "LARGE: 100 to 110 t of A TMCP, 20 × 2,000 × 9,000 to 12,000 mm, due 2026-03-02.\ncustomer: Yard 7" in printed
    )
    assert " t. CHARGES_FULL" in printed


def test_the_book_shows_tonnes_and_what_runs_leave_out(system, days):
    (client, _, command), run = system, days[0][0]
    assert "condition" in (stock := command("stock", "list").stdout)
    assert stock.split()[-1] == "N"
    client.release_run(run.run_id)
    header, large, stuck = (line.split() for line in command("orders", "list").stdout.splitlines())
    assert (header[-3:], large[-4:]) == (["condition", "coupon_mm", "customer"], ["TMCP", "300", "Yard", "7"])
    assert stuck[4:11] == ["20×2000×8000..12000", "2026-03-02", "3.5..4t", "2.88t", "0t", "0t", "0.62t"]
    shown = command("orders", "show", "STUCK", "--run", run.run_id).stdout
    assert "  9000  " in shown
    assert "Runs leave this order out. it still lacks 0.62 t" in shown
    assert "2 open orders (runs leave out 1" in command("status").stdout

    client.publish_events([reported("STUCK", scrapped_t=2.88)])
    assert (client.get_status().left_out_orders, client.get_order("STUCK").record.open_t) == (0, 3.5)
    ended = run_to_end(client, replace(QUICK, wishes=Wishes(must_make=("LARGE",))))
    assert any(
        "LARGE must be made, but lacks" in note and " t. " in note for note in client.get_plan(ended.run_id).notes
    )
