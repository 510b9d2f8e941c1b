"""NATS stalls or is killed, alone or as one node of three."""

import subprocess
import time

from platemill.bus.journal import STREAM
from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import cancelled, placed
from tests.faults.sites import PATIENCE_S, Site
from tests.system import PLATEMILL, environment, eventually, platemill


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
