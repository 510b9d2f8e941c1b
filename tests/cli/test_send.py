"""A book from day to day in a real system, through the commands."""

import subprocess
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from platemill.files.day import write_day
from platemill.model.plant import Facility
from platemill.rpc.client import Client, ServerError
from tests import builders as b
from tests.coordinator.books import added, cancelled, placed, removed, reported
from tests.system import PLATEMILL, QUICK, environment, platemill, run_to_end, tiny_day, up

TOKEN = "an-erp-token-for-tests"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its machine is 12 hours behind UTC. The ERP's token may not list the book."""
    variables = {"TZ": "Etc/GMT+12", "PLATEMILL_ERP_TOKEN": TOKEN, "PLATEMILL_OPERATOR_TOKEN": TOKEN.upper()}
    with up(tmp_path_factory.mktemp("data"), **variables) as (address, _):
        yield address


@pytest.fixture
def erp(server):
    """With an empty book."""
    with Client(server, token=TOKEN) as client:
        client.set_plant(b.plant())
        absent = client.find_absent([], [])
        closing = [*(cancelled(r.order_id) for r in absent.orders), *(removed(r.item_id) for r in absent.items)]
        client.publish_events(closing, assign_versions=True)
        yield client


@pytest.fixture
def operator(server):
    with Client(server, token=TOKEN.upper()) as client:
        yield client


@pytest.fixture
def send(server, tmp_path):
    def run(day, *flags, answer="", status=0, stock_file=True):
        write_day(day, tmp_path)
        if not stock_file:
            (tmp_path / "stock.csv").unlink()
        command, variables = [PLATEMILL, "send", tmp_path, "--server", server, *flags], {"PLATEMILL_TOKEN": TOKEN}
        done = subprocess.run(command, env=environment(**variables), input=answer, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr + done.stdout

    return run


def open_ids(operator):
    return [r.order_id for r in operator.list_orders()] + [r.item_id for r in operator.list_stock()]


def test_the_whole_book_closes_what_is_absent_once_that_is_confirmed(erp, operator, send):
    full, part = b.day([b.order("A"), b.order("B", 2)], map(b.item, "ST")), b.day([b.order("A")], [b.item("S")])
    send(full)
    revision = operator.get_status().book_revision
    said = send(replace(part, plant=b.plant(name="new")), "--whole-book", status=1)  # a script, with no answer
    assert "To cancel: 1 of 2 open orders (6.4 t): B\nTo remove: 1 of 2 stock items (3.2 t): T\n" in said
    assert "nothing was sent" in said
    assert operator.get_status().book_revision == revision

    assert "2 applied, 2 unchanged" in send(part, "--whole-book", answer="y\n")
    assert open_ids(operator) == ["A", "S"]
    assert "2 applied, 2 unchanged" in send(full, "--whole-book")  # nothing is absent, so nothing is asked
    assert open_ids(operator) == ["A", "B", "S", "T"]


def test_the_whole_book_closes_nothing_by_accident(erp, operator, send):
    erp.publish_events([placed(b.order("A")), placed(b.order("B")), added(b.item("S"))], assign_versions=True)
    only_a, flags = b.day([b.order("A")]), ("--whole-book", "--yes")
    assert "give only one of them" in send(only_a, *flags, "--skip-bad-rows", status=2)
    assert "a table has no rows" in send(only_a, *flags, status=1)
    assert open_ids(operator) == ["A", "B", "S"]
    assert "there is no stock file" in send(only_a, *flags, stock_file=False)
    assert open_ids(operator) == ["A", "S"]


def test_an_order_whose_id_gains_or_loses_its_item_is_not_booked_twice(erp, operator, send):
    bare, joined = b.day([b.order("4711")]), b.day([b.order("4711-10"), b.order("4711-20", width_mm=2100)])
    send(bare)
    assert "twice: 4711-10 (in the book: 4711). Cancel" in send(joined, status=1)
    assert open_ids(operator) == ["4711"]
    send(joined, "--whole-book", "--yes")
    assert "twice: 4711 (in the book: 4711-10). Cancel" in send(bare, status=1)
    assert open_ids(operator) == ["4711-10", "4711-20"]
    assert "both are made: 4711-10/B (in the book: 4711-10)\n" in send(b.day([b.order("4711-10/B", width_mm=1900)]))


def test_today_is_the_plants_whatever_the_zone_of_the_machine(erp, operator, send):
    def ahead():  # of the coordinator's machine by 26 hours, so never the same date
        return (datetime.now(UTC) + timedelta(hours=14)).date()

    assert "has no time_zone" in send(b.day([b.order()], plan_date=None))
    assert "time_zone" not in send(b.day([b.order()], plan_date=None, time_zone="Pacific/Kiritimati"))
    before, run = ahead(), operator.start_run(QUICK)
    assert run.plan_date in (before, ahead())
    operator.cancel_run(run.run_id)
    for name in ("Seoul", "asia/seoul", "+09:00", "localtime", "Asia"):
        with pytest.raises(ServerError, match=r"time_zone: .* is not a time zone"):
            erp.set_plant(b.plant(time_zone=name))


def test_scrap_of_an_order_whose_facility_has_gone_stops_no_run_and_a_date_is_released_once(erp, operator, server):
    def say(*arguments, status=0):
        done = platemill(*arguments, "--server", server, status=status, PLATEMILL_TOKEN=TOKEN.upper())
        return done.stderr + done.stdout

    erp.set_plant(b.plant(facilities=[Facility(id="KILN", capacity_t=99)]))
    erp.publish_events([placed(b.order("HOT", facilities=("KILN",))), added(b.item("FOR-HOT"))])
    first = operator.release_run(run_to_end(operator).run_id)
    erp.set_plant(b.plant())
    erp.publish_events([reported("HOT", scrapped=1), placed(b.order("COLD")), added(b.item("FOR-COLD"))])

    fault = "order HOT: facilities: the plant has no facility 'KILN'"
    assert f"left out of the run: {fault}" in say("runs", "start", "--effort", 1, "--wait")
    assert fault in say("orders", "list")
    assert "KILN" in operator.get_order("HOT").note
    second = next(operator.list_runs())
    assert (second.state, second.degraded, second.metrics.orders_completed) == ("finished", False, 1)

    assert f"already released ({first.run_id})" in say("runs", "release", second.run_id, status=1)
    assert "is released" in say("runs", "release", second.run_id, "--allow-same-date")
    assert operator.release_run(second.run_id).release_time  # a repeat needs no flag


def test_the_most_extreme_events_that_are_accepted_stop_no_run(erp, operator):
    tiny, huge = ({"thickness_mm": t, "width_mm": s, "length_mm": s} for t, s in ((0.0001, 1), (2000, 10**6)))
    orders = [
        b.order("TINY", 10**6, **tiny),
        b.order("HUGE", 10**6, **huge),
        b.order("MANY", 10**6),
        b.order("NEVER", due_date=date.max, earliest_date=date.max),
        b.order("OLD", due_date=date(1990, 1, 1), grade="UNKNOWN"),
    ]
    kinds = ("plate", "slab", "cast_slab")
    stock = [b.item(f"{kind}-{size['width_mm']}", kind, **size) for kind in kinds for size in (tiny, huge)]
    erp.set_plant(tiny_day().plant)
    assert erp.publish_events([*map(placed, orders), *map(added, stock)]).applied == 11
    run = run_to_end(operator)
    assert (run.state, run.problems, run.left_out) == ("finished", (), ())
    assert run.metrics.order_t > 0


def test_an_implausible_change_of_the_tonnes_is_asked_about(erp, send, operator):
    def book(plates):
        return b.day([b.order("HEAVY", plates=plates)])

    def open_plates():
        return operator.get_order("HEAVY").record.open_plates

    send(book(200))  # the first load
    send(book(350))
    for plates in (3500, 100):
        assert "The book's orders would go from 1,1" in send(book(plates), status=1)
    assert open_plates() == 350
    send(book(100), answer="y\n")
    send(book(3500), "--yes")
    assert open_plates() == 3500
