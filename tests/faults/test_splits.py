"""The network splits during a run or a release, while the ERP goes on sending orders.

Nothing that was acknowledged is lost, nothing is released twice, no coordinator answers from an outdated book, and a
run meets its deadline or says why not.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from platemill.bus.journal import STREAM
from platemill.rpc.client import Client, ServerError
from tests import builders as b
from tests.coordinator.books import placed
from tests.faults.judge import Judge
from tests.faults.networks import IN_OWN_NAMESPACE, NetworkSite, rerun_in_a_new_namespace
from tests.faults.sites import PATIENCE_S
from tests.system import QUICK, eventually, probe, tiny_day

pytestmark = pytest.mark.soak

COORDINATORS = ("coordinator-1", "coordinator-2")
WORKERS = ("worker-1", "worker-2")


@pytest.fixture
def on_a_network(request, tmp_path):
    """Runs a scenario with the judge of a site that has three NATS servers, two coordinators and two workers."""

    def run(scenario):
        if not IN_OWN_NAMESPACE:
            rerun_in_a_new_namespace(request.node.nodeid, tmp_path)
            return
        with NetworkSite(tmp_path / "site", nodes=3) as site:
            for name in (*site.nodes, *COORDINATORS, *WORKERS):
                site.start(name)
            judge = Judge(site)
            judge.load(tiny_day())
            site.wait_for_workers(len(WORKERS))
            scenario(site, judge)

    return run


def leader_from_nats(site, leader):
    site.cut([leader], site.nodes)


def leaders_node_from_its_cluster(site, leader):
    """Every client still reaches that node, and it answers their pings."""
    node = site.node_of(leader)
    site.cut([node], set(site.nodes) - {node})


def minority_with_the_leader(site, leader):
    """The node that leads the journal, with the leading coordinator and a worker on its side."""
    minority = {site.on_bus(lambda bus: bus.js.stream_info(STREAM)).cluster.leader, leader, WORKERS[0]}
    site.cut(minority, {*site.nodes, *COORDINATORS, *WORKERS} - minority)


def one_worker(site, _):
    site.cut(WORKERS[:1], site.nodes)


def dead_link(site, leader):
    """The leader still reaches the two other nodes."""
    site.cut([leader], [site.node_of(leader)])


def lossy_links(site, leader):
    site.cut([leader, WORKERS[0]], site.nodes, loss_percent=15)


# The service must go on during each of these, since a majority of NATS, a coordinator and a worker are still joined.
SPLITS = (leader_from_nats, leaders_node_from_its_cluster, minority_with_the_leader, one_worker, dead_link, lossy_links)


@contextmanager
def erp_sending(judge):
    """New orders, by gRPC and straight to NATS in turn. The judge's book gets them at the end."""
    site, stop, acknowledged = judge.site, threading.Event(), []

    def send():
        for number in range(500):
            event = placed(b.order(f"DURING-{number}"))
            site.publish([event]) if number % 2 else site.ask(Client.publish_events, [event])
            acknowledged.append(event)
            if stop.wait(0.2):
                return

    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send)
        try:
            yield
        finally:
            stop.set()
        sending.result()
    judge.book.take(acknowledged)


def start_slow_run(site, options=QUICK):
    """A run that is under way, with a job in the hands of the first worker."""
    for worker in WORKERS:
        site.instruct(worker, "slow")
    begun, run = len(site.jobs_begun(WORKERS[0])), site.start_run(options)
    eventually(lambda: len(site.jobs_begun(WORKERS[0])) > begun)
    return run


def speed_up(site):
    for worker in WORKERS:
        site.instruct(worker, "")


def check_that_no_answer_is_outdated(judge):
    judge.send(placed(b.order("LATEST")))
    for client in judge.site.clients.values():
        try:
            client.get_order("LATEST")
        except ServerError as error:
            assert error.code in ("UNAVAILABLE", "DEADLINE_EXCEEDED")


def heal_and_check(judge):
    """Whatever the cut-off processes still had to write has had its chance once they are all back."""
    site = judge.site
    site.heal()
    site.wait_for_workers(len(WORKERS))
    for name in COORDINATORS:
        eventually(lambda name=name: site.node_of(name))
    judge.check_book()
    site.kill(site.leader())  # the other must be able to lead, and reads the book from the store
    judge.check_book()


@pytest.mark.parametrize("split", SPLITS)
def test_a_run_ends_on_time_during_a_split(on_a_network, split):
    def scenario(site, judge):
        leader, run = site.leader(), start_slow_run(site)
        with erp_sending(judge):
            split(site, leader)
            speed_up(site)
            plan = judge.plan_of(run)
            judge.release(run, plan)
        ended = site.end_of(run)
        print(f"{split.__name__}: the run took {ended.end_time - ended.start_time}")
        assert ended.problems == ()
        assert plan.casts
        check_that_no_answer_is_outdated(judge)
        heal_and_check(judge)

    on_a_network(scenario)


@pytest.mark.parametrize("split", SPLITS)
def test_a_release_that_is_repeated_during_a_split_happens_once(on_a_network, split):
    def scenario(site, judge):
        leader, run = site.leader(), site.start_run()
        plan = judge.plan_of(run)

        def release_on_the_old_leader():
            with suppress(ServerError):
                site.clients[leader].release_run(run.run_id)

        with erp_sending(judge), ThreadPoolExecutor(1) as pool:
            split(site, leader)
            first_try = pool.submit(release_on_the_old_leader)
            judge.release(run, plan)
            check_that_no_answer_is_outdated(judge)
            first_try.result()
        heal_and_check(judge)

    on_a_network(scenario)


def test_a_leader_that_is_cut_off_is_not_ready_and_the_other_is(on_a_network):
    def scenario(site, _):
        leader = site.leader()
        (standby,) = set(COORDINATORS) - {leader}
        assert probe(site.metrics_address(leader), "/readyz") == 200
        minority_with_the_leader(site, leader)
        eventually(lambda: probe(site.metrics_address(standby), "/readyz") == 200, PATIENCE_S)
        assert [probe(site.metrics_address(leader), path) for path in ("/healthz", "/readyz")] == [200, 503]

    on_a_network(scenario)


def test_a_run_whose_workers_are_all_cut_off_ends_on_time_and_says_why(on_a_network):
    def scenario(site, judge):
        run = start_slow_run(site)
        with erp_sending(judge):
            site.cut(WORKERS, site.nodes)
            speed_up(site)
            ended = site.end_of(run)
        assert (ended.end_time - ended.start_time).total_seconds() <= run.options.deadline_s
        assert "no worker hosts" in " ".join(ended.problems)
        site.heal()
        site.wait_for_workers(len(WORKERS))
        assert judge.settle(site.start_run()).casts

    on_a_network(scenario)


def test_a_run_whose_deadline_passes_while_no_coordinator_reaches_nats_says_why(on_a_network):
    def scenario(site, judge):
        run = start_slow_run(site, replace(QUICK, deadline_s=15))
        site.cut(COORDINATORS, site.nodes)
        speed_up(site)
        time.sleep(35)
        site.heal()
        ended = site.end_of(run)
        assert (ended.end_time - ended.start_time).total_seconds() > run.options.deadline_s
        assert ended.degraded
        assert any("NATS" in problem or "reach the store" in problem for problem in ended.problems), ended.problems
        heal_and_check(judge)

    on_a_network(scenario)
