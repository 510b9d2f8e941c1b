"""The disk under NATS fills up. It is a small tmpfs."""

import itertools
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from platemill.bus.connection import NATS_FAULTS
from platemill.coordinator.book.event_feed import JSON_SUBJECT
from platemill.rpc.client import Client, ServerError
from tests import builders as b
from tests.coordinator.books import added, placed
from tests.faults.judge import Judge
from tests.faults.sites import Site
from tests.system import QUICK, eventually, everything_in, platemill, publish_json, run_to_end, tiny_day, up

CANCEL = {"version": 2, "order_cancelled": {"order_id": "ODD"}}
PAGE_OF_ORDERS = [placed(b.order(f"NEW-{number}")) for number in range(100)]  # more than a file's last page can take


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mounting = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder], capture_output=True, text=True
    )
    if mounting.returncode:
        pytest.skip(f"it needs the right to mount a tmpfs: {mounting.stderr.strip()}")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with pytest.raises(OSError, match="No space left"):
        (disk / "filler").write_bytes(bytes(32 * 2**20))
    return disk / "filler"


@contextmanager
def full(disk):
    filler = fill(disk)
    yield
    filler.unlink()


def load(client):
    day = tiny_day()
    client.set_plant(day.plant)
    client.publish_events([*map(placed, day.orders), *map(added, day.stock)])


def assert_refused(disk, call, *arguments):
    with pytest.raises(ServerError, match=f"the disk that holds {disk}/data/store is full") as refused:
        call(*arguments)
    assert refused.value.code == "RESOURCE_EXHAUSTED"


def test_up_names_the_full_disk_answers_reads_and_goes_on_when_there_is_room(disk, tmp_path):
    data = disk / "data"
    with (disk / "up.log").open("w") as log, up(data, log=log) as (server, _), Client(server) as client:
        load(client)
        run = run_to_end(client)
        before = everything_in(client)
        with full(disk):
            assert_refused(disk, client.publish_events, PAGE_OF_ORDERS)
            assert_refused(disk, client.start_run, QUICK)
            assert_refused(disk, client.release_run, run.run_id)
            # What is published straight to NATS meets the disk itself, and leaves NATS unable to store events.
            with pytest.raises(NATS_FAULTS):
                publish_json(data, {**CANCEL, "padding": "x" * 10_000})
            assert everything_in(client) == before
            assert "19 orders" in platemill("backup", tmp_path / "all.zip", "--data", data).stdout

        def is_acknowledged():
            with suppress(*NATS_FAULTS):
                publish_json(data, CANCEL)
                return True

        eventually(is_acknowledged)
        eventually(lambda: client.get_order("ODD").record.state == "cancelled")
        assert client.publish_events(PAGE_OF_ORDERS).applied == 100
        assert everything_in(client)["runs"] == before["runs"]


def test_a_run_that_ends_on_a_full_disk_waits_for_room_with_its_plan(disk):
    with (disk / "up.log").open("w") as log, up(disk / "data", log=log) as (server, _), Client(server) as client:
        load(client)
        run = client.start_run(QUICK)
        with full(disk):
            waiting = eventually(lambda: (seen := client.get_run(run.run_id)).problems and seen)
            assert (waiting.state, "is full" in waiting.problems[0]) == ("running", True)
        assert eventually(lambda: (seen := client.get_run(run.run_id)).ended and seen).state == "finished"
        assert client.get_plan(run.run_id).metrics == waiting.metrics
        assert waiting.metrics.order_t


def test_up_starts_on_a_full_disk_if_it_has_state_there(disk):
    with up(disk / "data") as (server, _), Client(server) as client:
        load(client)
        before = everything_in(client)
    (disk / "data/nats.url").unlink()  # or `up` would find room where that was
    filler = fill(disk)
    refusal = platemill("up", "--data", disk / "new", "--listen", "127.0.0.1:0", "--no-console", status=2)
    assert f"the disk that holds {disk}/new is full" in refusal.stderr
    with up(disk / "data") as (server, _), Client(server) as client:
        assert everything_in(client) == before
        assert_refused(disk, client.publish_events, PAGE_OF_ORDERS)
        filler.unlink()
        assert client.publish_events(PAGE_OF_ORDERS).applied == 100
        eventually((disk / "data/nats.url").exists)


@pytest.mark.soak
def test_with_a_nats_of_your_own_reads_go_on_and_its_restart_is_all_that_is_needed(disk, tmp_path):
    with Site(tmp_path / "site") as site:
        site.start_nats(store_dir=str(disk))
        site.start_coordinator()
        judge = Judge(site)
        judge.load(tiny_day())
        with full(disk):
            with pytest.raises(ServerError, match="its disk may be or have been full") as failure:
                site.clients["coordinator-1"].publish_events(PAGE_OF_ORDERS)
            assert failure.value.code == "UNAVAILABLE"
            judge.check_book()
            site.kill("coordinator-1")
            site.start_coordinator()
            judge.check_book()
        site.kill("nats-1")
        site.start_nats(store_dir=str(disk))
        judge.send(*PAGE_OF_ORDERS)
        judge.check_book()


@pytest.mark.soak
def test_nothing_acknowledged_is_lost_on_a_disk_that_fills_between_the_check_and_the_write(disk):
    data, rng, acknowledged = disk / "data", random.Random(0), set()

    def flicker():
        for _ in range(150):
            with full(disk):
                time.sleep(rng.uniform(0, 0.1))
            time.sleep(rng.uniform(0, 0.2))

    with up(data) as (server, _), Client(server) as client, ThreadPoolExecutor() as pool:
        load(client)
        flickering, batches = pool.submit(flicker), itertools.count()
        while not flickering.done():
            batch = next(batches)
            orders = [b.order(f"F{batch}-{number}") for number in range(100)]
            with suppress(ServerError):
                client.publish_events(map(placed, orders))
                acknowledged |= {order.order_id for order in orders}
            time.sleep(0.02)
        flickering.result()
        assert eventually(lambda: client.publish_events(PAGE_OF_ORDERS))
    with up(data) as (server, _), Client(server) as client:
        assert set() < acknowledged <= {record.order_id for record in client.list_orders()}


def test_an_event_is_applied_that_gets_the_number_of_one_which_met_the_full_disk(disk, tmp_path):
    with Site(tmp_path / "site") as site:
        site.start_nats(store_dir=str(disk))
        site.start_coordinator()
        judge = Judge(site)
        judge.load(tiny_day())
        with full(disk), pytest.raises(NATS_FAULTS):
            site.on_bus(lambda bus: bus.js.publish(JSON_SUBJECT, bytes(10_000), timeout=1))
        (refusal,) = eventually(lambda: site.ask(lambda client: list(client.list_refusals())))
        assert "message 1 of PLATEMILL_EVENTS" in refusal.reason
        judge.check_book()
        site.kill("nats-1")
        site.start_nats(store_dir=str(disk))
        judge.publish(placed(b.order("AFTER")))
        judge.check_book()
