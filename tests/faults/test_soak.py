"""Days of events, runs and releases, each with one random fault. `make soak` runs many; SOAK_SEED picks the sequence.

The seed fixes the events, the faults and their delays, but not what each process is doing when a fault strikes.
"""

import os
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, count
from random import Random

import psutil
import pytest

from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import added, cancelled, placed, removed, reported
from tests.faults.judge import Book, Judge
from tests.faults.sites import Site

SEED = int(os.environ.get("SOAK_SEED", 0))
SITES = int(os.environ.get("SOAK_SITES", 1))  # every second one has a cluster of three
FAULTS_PER_SITE = int(os.environ.get("SOAK_FAULTS", 4))

WORKERS = ("worker-1", "worker-2")
STEPS = {"events": 0.05, "run": 0.8, "release": 0.02}  # about how long each takes, in seconds
# A long freeze outlasts a job's acknowledgement, the lease, or a client's pings. Only a leader's is always long.
FAULTS = (
    *(("worker", harm) for harm in ("kill", "stop", "freeze")),
    *(("solver", harm) for harm in ("kill", "freeze", "lie FillTemplates", "raise,raise,", "repeat")),
    *(("leader", harm) for harm in ("kill", "stop", "freeze")),
    ("standby", "kill"),
    *(("nats", harm) for harm in ("kill", "kill", "freeze")),
    ("everything", "kill"),
)


def random_events(rng: Random, book: Book, day: int) -> list:
    """New orders and stock, changes, cancellations and scrap. Some come twice, and all in any order."""
    events = [
        placed(b.order(f"D{day}-{number}", rng.randint(1, 3))) for number in range(max(2, 14 - len(book.demand())))
    ]
    events.append(added(b.item(f"S{day}-1", rng.choice(["plate", "slab"]))))
    for name in rng.sample(sorted(book.orders), 3):
        version = book.versions["order", name]
        for each in (version, version + 1, version + 2):  # the first is late
            events.append(rng.choice([cancelled(name, each), placed(b.order(name, rng.randint(1, 4)), each)]))
    if made := sorted(book.released):
        name = rng.choice(made)
        events.append(reported(name, book.versions["report", name] + 1, scrapped=rng.randint(0, 1)))
    name = rng.choice(sorted(book.items))
    events += [removed(name, book.versions["item", name] + 1), *rng.sample(events, 2)]
    return rng.sample(events, len(events))


def strike(site: Site, target: str, harm: str, leader: str, rng: Random) -> None:
    """Do the harm, and after a while undo it, as an init system or an operator would."""
    (standby,), worker = site.clients.keys() - {leader}, rng.choice(WORKERS)
    names = {
        "leader": [leader],
        "standby": [standby],
        "nats": [rng.choice(site.nodes)],
        "everything": [*site.nodes, *site.clients, *WORKERS],
    }.get(target, [worker])
    if target == "solver" and harm in ("kill", "freeze"):
        with suppress(psutil.NoSuchProcess):
            for solver in site.process(worker).children():
                solver.send_signal(signal.SIGKILL if harm == "kill" else signal.SIGSTOP)
                time.sleep(3)
                solver.resume()
    elif target == "solver":
        site.instruct(worker, harm)
        time.sleep(2)
        site.instruct(worker, "")
    elif harm == "freeze":
        site.freeze(names[0])
        time.sleep(11 if target == "leader" else rng.choice([1, 7, 13]))
        site.thaw(names[0])
    else:
        for name in names:
            site.kill(name, signal.SIGKILL if harm == "kill" else signal.SIGTERM)
        time.sleep(rng.uniform(0, 2))
        for name in names:
            site.start(name)


def live_a_day(judge: Judge, rng: Random, day: int, fault: tuple[str, str], pool: ThreadPoolExecutor) -> str:
    site, (target, harm), leader = judge.site, fault, judge.site.leader()
    during = "run" if target in ("worker", "solver") else rng.choice(list(STEPS))
    delay_s, own_rng, striking = rng.uniform(0, STEPS[during]), Random(rng.random()), []
    print(f"day {day}: {target}, {harm}, {delay_s:.3f} s into the {during}", flush=True)

    def begin(step):
        if step == during:
            striking.append(pool.submit(lambda: time.sleep(delay_s) or strike(site, target, harm, leader, own_rng)))

    events = random_events(rng, judge.book, day)
    begin("events")
    judge.publish(*events[::2])
    judge.send(*events[1::2])
    begin("run")
    run = site.start_run()
    plan = judge.plan_of(run)
    begin("release")
    judge.release(run, plan)
    striking[0].result()
    judge.check_book()
    site.wait_for_workers(len(WORKERS))
    assert site.ask(Client.get_plan, run.run_id) == plan
    if site.end_of(run).degraded:
        assert target == "everything", site.end_of(run).problems  # only then may a service be missing for a while
        return "degraded"
    assert plan.metrics.order_t > 0 or harm.startswith("lie")
    return "sound"


@pytest.mark.parametrize("seed", range(SEED, SEED + SITES))
def test_random_faults_lose_nothing(launch, seed):
    site, judge = launch(nodes=1 + 2 * (seed % 2), coordinators=2, workers=len(WORKERS))
    rng = Random(seed)
    deck = chain.from_iterable(rng.sample(FAULTS, len(FAULTS)) for _ in count())  # so that every kind has its turn
    with ThreadPoolExecutor(1) as pool:
        outcomes = Counter(live_a_day(judge, rng, day, next(deck), pool) for day in range(FAULTS_PER_SITE))
    runs = site.ask(lambda client: list(client.list_runs()))
    assert [bool(run.release_time) for run in runs] == [True] * FAULTS_PER_SITE
    print(f"seed {seed}, {len(site.nodes)} NATS node(s), {FAULTS_PER_SITE} faults: {dict(outcomes)}")
