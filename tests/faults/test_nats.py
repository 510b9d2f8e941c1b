"""NATS stalls, is killed or refuses its clients, alone or as one node of three."""

import signal
import subprocess
import time
import urllib.request
from dataclasses import replace

import pytest

from platemill.bus import queues
from platemill.bus.journal import STREAM
from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import cancelled, placed
from tests.faults.sites import PATIENCE_S, Site
from tests.system import PLATEMILL, environment, eventually, free_address, platemill, probe


def test_nothing_acknowledged_is_lost_when_nats_is_killed_and_all_reconnect(launch):
    site, judge = launch()
    finished = site.start_run()
    plan = judge.settle(finished)
    judge.send(placed(b.order("BY-RPC")))
    site.instruct("worker-1", "slow")
    begun, run = len(site.jobs_begun("worker-1")), site.start_run()
    eventually(lambda: len(site.jobs_begun("worker-1")) > begun)
    site.kill("nats-1")
    site.instruct("worker-1", "")
    site.start_nats()
    assert judge.settle(run).casts
    assert not site.end_of(run).degraded

    site.kill("coordinator-1")  # so that this event is nowhere but in NATS, and the plan in no cache
    judge.publish(placed(b.order("BY-SUBJECT")))
    site.kill("nats-1")
    site.start_nats()
    site.start_coordinator()
    judge.check_book()
    assert site.ask(Client.get_plan, finished.run_id) == plan


def test_a_nats_that_stalls_is_not_held_against_the_workers(launch):
    site, judge = launch()
    site.instruct("worker-1", "slow")
    run = site.start_run()
    eventually(lambda: site.jobs_begun("worker-1"))
    site.freeze("nats-1")
    site.instruct("worker-1", "")
    time.sleep(11)  # longer than a service may be without workers
    site.thaw("nats-1")
    assert judge.settle(run).casts
    assert site.end_of(run).problems == ()


def test_a_cluster_goes_on_without_the_node_that_led_the_journal(launch):
    site, judge = launch(nodes=3)
    streams = site.on_bus(lambda bus: bus.js.streams_info())
    assert [info.config.num_replicas for info in streams] == [3] * 6
    finished = site.start_run()
    plan = judge.settle(finished)
    judge.publish(placed(b.order("BEFORE", 2)), cancelled(min(judge.book.demand())))
    site.instruct("worker-1", "slow")
    run = site.start_run()
    site.kill(site.on_bus(lambda bus: bus.js.stream_info(STREAM)).cluster.leader)
    site.instruct("worker-1", "")
    assert judge.settle(run).casts

    judge.publish(placed(b.order("AFTER")))
    site.kill("coordinator-1")
    site.start_coordinator()
    judge.check_book()
    assert site.ask(Client.get_plan, finished.run_id) == plan


def test_a_coordinator_without_the_replicas_flag_keeps_the_copies_and_gives_them_to_new_streams(launch):
    site, judge = launch(nodes=3, workers=0)
    site.kill("coordinator-1")
    for stream in (queues.STREAM, "KV_platemill-lease"):  # as if the whole cluster had restarted
        site.on_bus(lambda bus, stream=stream: bus.js.delete_stream(stream))
    site.replicas = None
    site.start_coordinator()
    judge.check_book()
    assert [info.config.num_replicas for info in site.on_bus(lambda bus: bus.js.streams_info())] == [3] * 6


@pytest.mark.parametrize(
    ("how", "reason"),
    [
        ("reloaded", "NATS closed the connection: nats: authorization"),
        ("restarted", "no longer accepts this credential"),
    ],
    ids=["reloaded", "restarted"],
)
def test_services_exit_and_say_why_when_nats_no_longer_accepts_them(launch, capfd, how, reason):
    site, judge = launch()
    site.access = replace(site.access, token="another-token")
    if how == "reloaded":
        site.configure_nats("nats-1")
        site.process("nats-1").send_signal(signal.SIGHUP)
    else:
        site.kill("nats-1")
        site.start_nats()
    for name in ("coordinator-1", "worker-1"):
        eventually(lambda name=name: site.has_ended(name), 30)
        assert site.exit_status(name) == 1
    errors = capfd.readouterr().err
    assert errors.count(reason) == 2
    assert "Traceback" not in errors

    site.variables["PLATEMILL_NATS_TOKEN"] = site.access.token
    site.start_coordinator()
    judge.check_book()


def test_a_coordinator_is_alive_but_not_ready_and_shows_no_queue_depth_while_nats_stalls(launch):
    site, _ = launch(workers=0)
    site.kill("coordinator-1")
    site.start_coordinator("coordinator-1", "--metrics-listen", metrics := free_address())

    def shows_depth():
        with urllib.request.urlopen(f"http://{metrics}/metrics") as page:
            return b"platemill_queue_depth{" in page.read()

    eventually(lambda: probe(metrics, "/readyz") == 200 and shows_depth())
    site.freeze("nats-1")
    eventually(lambda: probe(metrics, "/readyz") == 503 and not shows_depth())
    assert probe(metrics, "/healthz") == 200
    site.thaw("nats-1")
    eventually(lambda: probe(metrics, "/readyz") == 200 and shows_depth())


def test_a_backup_restores_into_a_new_cluster(launch, tmp_path):
    site, judge = launch(workers=0)
    site.kill("coordinator-1")
    judge.publish(cancelled("O1"))
    assert "1 waiting event message" in platemill("backup", tmp_path / "all.zip", **site.variables).stdout

    with Site(tmp_path / "new", nodes=3) as judge.site:
        for node in judge.site.nodes:
            judge.site.start_nats(node)
        restore = [PLATEMILL, "restore", tmp_path / "all.zip", "--replicas", "3"]
        # It fails until the cluster has chosen its leader, and can then be repeated.
        eventually(lambda: subprocess.run(restore, env=environment(**judge.site.variables)).returncode == 0, PATIENCE_S)
        judge.site.start_coordinator()
        judge.check_book()
