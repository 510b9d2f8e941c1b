"""The life of runs in a real system, through the Python client."""

from dataclasses import replace

import grpc
import pytest

from platemill.coordinator.runs.lifecycle import MAX_ACTIVE_RUNS
from platemill.files.day import read_day
from platemill.model.plant import Downtime
from platemill.model.runs import RunOptions
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from platemill.v1 import operator_pb2, operator_pb2_grpc
from tests import builders as b
from tests.coordinator.books import added, placed
from tests.system import QUICK, ROOT, child_named, eventually, run_to_end, tiny_day, up

LONG = RunOptions(deadline_s=600)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with up(tmp_path_factory.mktemp("data")) as (server, process), Client(server) as client:
        day = tiny_day()
        client.set_plant(day.plant)
        client.publish_events([*map(placed, day.orders), *map(added, day.stock)])
        yield client, process


@pytest.fixture
def client(system):
    yield system[0]
    for run_id in reversed(eventually(system[0].get_status).active_run_ids):
        system[0].cancel_run(run_id)


@pytest.fixture(scope="module")
def large_day():
    return read_day(ROOT / "examples/day-2315")


def code_of(call, *arguments, **named):
    with pytest.raises(ServerError) as refusal:
        call(*arguments, **named)
    return refusal.value.code


def test_a_key_starts_one_run(client):
    run = run_to_end(client, idempotency_key="monday")
    assert client.start_run(QUICK, idempotency_key="monday") == run
    assert code_of(client.start_run, LONG, idempotency_key="monday") == "ALREADY_EXISTS"
    assert code_of(client.start_run, QUICK, idempotency_key="monday", day=tiny_day()) == "ALREADY_EXISTS"
    own = run_to_end(client, idempotency_key="own", day=tiny_day())
    assert client.start_run(QUICK, idempotency_key="own", day=tiny_day()) == own
    assert (
        code_of(client.start_run, QUICK, idempotency_key="own", day=replace(tiny_day(), stock=())) == "ALREADY_EXISTS"
    )
    replan = client.replan_run(run.run_id, QUICK, idempotency_key="noon")
    assert client.replan_run(run.run_id, QUICK, idempotency_key="noon").run_id == replan.run_id
    assert code_of(client.replan_run, own.run_id, QUICK, idempotency_key="noon") == "ALREADY_EXISTS"


def test_a_run_that_was_stopped_or_had_a_day_of_its_own_is_not_the_current_plan(client, large_day):
    finished = run_to_end(client)
    run_to_end(client, day=tiny_day())
    client.start_run(LONG, day=large_day)
    client.cancel_run(client.start_run(LONG).run_id)
    assert client.get_order("O1").run_id == client.search_orders().run_id == finished.run_id


def test_a_run_tells_its_progress_while_it_goes_on_and_its_bound(client):
    *going, ended = client.watch_run(client.start_run(QUICK).run_id)
    plan = client.get_plan(ended.run_id)
    assert any(run.progress for run in going)
    assert all(run.progress == plan.progress[: len(run.progress)] for run in going)
    assert plan.bound
    assert (ended.bound, ended.progress) == (plan.bound, ())


def test_a_downtime_is_refused_without_a_melt_shop(client):
    options = replace(QUICK, downtimes=(Downtime(unit="CC1", end_min=60),))
    assert code_of(client.start_run, options) == "FAILED_PRECONDITION"


def test_a_run_plans_its_snapshot_and_later_events_count_for_the_next(client):
    revision = client.get_status().book_revision
    run = client.start_run(QUICK)
    client.publish_events([placed(b.order("LATE"))])
    later = run_to_end(client)
    assert (run.book_revision, later.book_revision) == (revision, revision + 1)
    assert "LATE" not in client.get_day_and_plan(run.run_id)[0].order_by_id
    assert "not open" in client.get_order("LATE", run_id=run.run_id).note
    assert "LATE" in client.get_day_and_plan(later.run_id)[0].order_by_id


def test_runs_queue_up_to_a_limit_and_a_cancelled_one_keeps_its_plan(client, large_day):
    first = client.start_run(LONG, day=large_day).run_id
    queued = [client.start_run(LONG) for _ in range(MAX_ACTIVE_RUNS - 1)]
    assert {run.state for run in queued} == {"queued"}
    assert code_of(client.start_run, LONG) == "RESOURCE_EXHAUSTED"
    assert {client.cancel_run(run.run_id).state for run in queued} == {"cancelled"}
    assert code_of(client.get_plan, queued[0].run_id) == "FAILED_PRECONDITION"

    seen = next(run for run in client.watch_run(first) if run.metrics.order_t)
    assert 0 < seen.time_left_s < 600
    assert seen.phase
    assert code_of(client.release_run, first) == "FAILED_PRECONDITION"
    assert client.cancel_run(first).state == "cancelled"
    plan = client.get_plan(first)
    assert check_plan(large_day, plan) == []
    assert plan.metrics.order_t > 0
    assert code_of(client.release_run, first) == "FAILED_PRECONDITION"  # it did not plan the book


def test_bad_requests_get_standard_codes(client):
    assert code_of(client.get_run, "none") == code_of(client.get_order, "none") == "NOT_FOUND"
    for options in (replace(LONG, deadline_s=9), replace(LONG, deadline_s=float("nan")), replace(LONG, preset="fast")):
        assert code_of(client.start_run, options) == "INVALID_ARGUMENT"
    assert code_of(client.start_run, day=b.day([b.order(), b.order()])) == "INVALID_ARGUMENT"


def test_pages_cover_the_list_once(client):
    request, pages = operator_pb2.ListOrdersRequest(page_size=8), []
    with grpc.insecure_channel(client.server) as channel:
        while not pages or request.page_token:
            page = operator_pb2_grpc.OperatorServiceStub(channel).ListOrders(request)
            pages.append([record.order_id for record in page.orders])
            request.page_token = page.next_page_token
    assert [len(page) for page in pages[:-1]] == [8, 8]
    assert [order_id for page in pages for order_id in page] == [record.order_id for record in client.list_orders()]


def test_a_run_goes_on_under_its_own_deadline_when_its_processes_are_killed(system, client, large_day):
    started = client.start_run(LONG, day=large_day)
    saved = eventually(lambda: (plan := client.get_plan(started.run_id)).metrics.order_t and plan)
    for name in ("coordinator", "worker-1"):
        child_named(system[1], name).kill()
    resumed = eventually(lambda: (run := client.get_run(started.run_id)).statistics.by_worker and run)
    assert (resumed.state, resumed.start_time) == ("running", started.start_time)
    client.cancel_run(started.run_id)
    assert client.get_plan(started.run_id).metrics.value >= saved.metrics.value


def test_nothing_is_lost_when_nats_is_killed(system, client):
    client.publish_events([placed(b.order("BEFORE"))])
    child_named(system[1], "--config").kill()
    eventually(lambda: client.publish_events([placed(b.order("AFTER"))]))
    run = eventually(lambda: run_to_end(client, idempotency_key="after"))
    assert (run.state, run.degraded) == ("finished", False)
    assert {"BEFORE", "AFTER"} <= set(client.get_day_and_plan(run.run_id)[0].order_by_id)
