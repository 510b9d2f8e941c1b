"""The store is full, its files are damaged, and old runs expire."""

import signal

import pytest

from platemill.bus.objects import KEPT, Objects
from platemill.rpc.client import Client, ServerError
from tests import builders as b
from tests.coordinator.books import placed
from tests.system import eventually, platemill


def refusal(site, call, *arguments):
    with pytest.raises(ServerError) as refused:
        site.ask(call, *arguments)
    return refused.value


def damage(site, stream, text):
    """Change one byte on disk, behind the back of a NATS that has stopped."""
    site.kill("nats-1", signal.SIGTERM)
    (block,) = (site.folder / "nats-1").glob(f"**/streams/{stream}/msgs/*.blk")
    data = bytearray(block.read_bytes())
    data[data.rindex(text)] ^= 1
    block.write_bytes(data)
    site.start_nats()


def test_a_full_store_refuses_writes_answers_reads_and_recovers_with_room(launch):
    site, judge = launch()
    run = site.start_run()
    plan = judge.plan_of(run)
    site.kill("nats-1", signal.SIGTERM)
    site.start_nats(max_file_store=100_000)

    def fill(count):
        for batch in range(1000):
            judge.send(*(placed(b.order(f"F{count}-{batch}-{number}")) for number in range(count)))

    for count in (100, 1):
        with pytest.raises(ServerError, match="the store has no room") as refused:
            fill(count)
        assert refused.value.code == "RESOURCE_EXHAUSTED"
    for call, *arguments in ((Client.release_run, run.run_id), (Client.start_run,)):
        assert refusal(site, call, *arguments).code == "RESOURCE_EXHAUSTED"
    site.kill("coordinator-1")
    site.start_coordinator()
    judge.check_book()
    assert site.ask(Client.get_plan, run.run_id) == plan

    site.kill("nats-1")
    site.start_nats()
    judge.release(run, plan)
    judge.check_book()


def test_a_damaged_plan_is_neither_returned_nor_released_and_harms_no_other(launch, tmp_path):
    site, judge = launch()
    sound, damaged = site.start_run(), site.start_run()
    plan, _ = judge.plan_of(sound), judge.plan_of(damaged)
    site.kill("coordinator-1")
    damage(site, f"OBJ_{KEPT}", b"first plan")
    site.start_coordinator()
    for call in (Client.get_plan, Client.release_run):
        assert refusal(site, call, damaged.run_id).code == "DATA_LOSS"
    assert f"{damaged.run_id}-plan" in platemill("backup", tmp_path / "all.zip", status=1, **site.variables).stderr
    assert site.ask(Client.get_plan, sound.run_id) == plan
    judge.settle(sound)


@pytest.mark.parametrize("last", [False, True], ids=["in the middle", "the last"])
def test_no_coordinator_leads_on_a_journal_with_a_damaged_entry(launch, capfd, last):
    site, judge = launch(workers=0)
    judge.send(placed(b.order("MARKED")))
    if not last:
        judge.send(placed(b.order("LATER")))
    site.kill("coordinator-1")
    damage(site, "PLATEMILL_JOURNAL", b"MARKED")
    site.start_coordinator()
    assert eventually(lambda: site.has_ended("coordinator-1"), 30)
    assert site.exit_status("coordinator-1") == 1
    assert "the journal lacks entry" in capfd.readouterr().err


def test_a_damaged_event_is_reported_and_no_loss_stops_later_ones(launch):
    site, judge = launch(workers=0)
    site.kill("coordinator-1")
    judge.publish(placed(b.order("BEFORE")))
    site.publish([placed(b.order("MARKED"))])
    judge.publish(placed(b.order("AFTER")))
    damage(site, "PLATEMILL_EVENTS", b"MARKED")
    site.start_coordinator()
    judge.check_book()
    (lost,) = site.ask(lambda client: list(client.list_refusals()))
    assert "message 2 of PLATEMILL_EVENTS is damaged or deleted" in lost.reason

    site.kill("coordinator-1")
    site.on_bus(lambda bus: bus.js.delete_stream("PLATEMILL_EVENTS"))
    site.start_coordinator()
    site.leader()
    judge.publish(placed(b.order("IN-A-NEW-STREAM")))
    judge.check_book()


def test_an_old_run_expires_with_its_objects_and_a_released_one_does_not(launch):
    site, judge = launch()
    old, released = site.start_run(), site.start_run()
    judge.plan_of(old)
    plan = judge.settle(released)
    site.kill("coordinator-1")
    site.start_coordinator("coordinator-1", "--keep-runs-days", 0)
    eventually(lambda: site.ask(lambda client: [run.run_id for run in client.list_runs()]) == [released.run_id])
    assert refusal(site, Client.get_plan, old.run_id).code == "NOT_FOUND"
    eventually(lambda: not any(old.run_id in key for key in site.on_bus(lambda bus: Objects(bus, KEPT).names())))
    assert site.ask(Client.get_plan, released.run_id) == plan
    judge.check_book()
