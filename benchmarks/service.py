"""The running service: intake of events, restart, and order lookups during a run. The days are synthetic.

Usage: python -m benchmarks.service [DAY] [--seconds N]
"""

import argparse
import asyncio
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nats

from platemill.files.day import read_day
from platemill.model.day import Day
from platemill.model.events import Event
from platemill.model.runs import RunOptions
from platemill.rpc.client import Client
from platemill.rpc.codec import to_message
from platemill.v1.erp_pb2 import PublishEventsRequest

_NATS_BATCH = 500
_LOOKUP_GAP_S = 0.02


@contextmanager
def _system(data: Path) -> Iterator[Client]:
    arguments = ["up", "--data", str(data), "--listen", "127.0.0.1:0", "--log-level", "error"]
    with subprocess.Popen([sys.executable, "-m", "platemill.cli.main", *arguments], stdout=subprocess.PIPE) as up:
        try:
            with Client(up.stdout.readline().decode().split()[4].rstrip(",")) as client:
                yield client
        finally:
            up.terminate()


async def _publish_to_nats(data: Path, events: list[Event]) -> None:
    connection = await nats.connect((data / "nats.url").read_text().strip(), token=(data / "nats.token").read_text())
    for start in range(0, len(events), _NATS_BATCH):
        batch = PublishEventsRequest(events=map(to_message, events[start : start + _NATS_BATCH]))
        await connection.jetstream().publish("platemill.v1.events.proto", batch.SerializeToString())
    await connection.close()


def _intake(client: Client, data: Path, day: Day) -> None:
    client.set_plant(day.plant)
    began = time.perf_counter()
    receipt = client.publish_events(Event(version=1, order_placed=order) for order in day.orders)
    print(f"gRPC stream: {receipt.applied:,} order events on disk in {time.perf_counter() - began:.1f} s")

    began = time.perf_counter()
    asyncio.run(_publish_to_nats(data, [Event(version=2, order_placed=order) for order in day.orders]))
    acknowledged_s = time.perf_counter() - began
    while client.get_status().pending_events:
        time.sleep(0.05)
    applied = time.perf_counter() - began
    count = sum(record.version == 2 for record in client.list_orders())
    print(f"NATS subject: {count:,} order events on disk in {acknowledged_s:.1f} s, and applied in {applied:.1f} s")
    client.publish_events(Event(version=1, stock_added=item) for item in day.stock)


def _lookups(client: Client, day: Day, seconds: float) -> None:
    run_id, choose, times_ms = client.start_run(RunOptions(deadline_s=seconds)).run_id, random.Random(0).choice, []
    while not (run := client.get_run(run_id)).ended:
        for _ in range(10):
            time.sleep(_LOOKUP_GAP_S)
            began = time.perf_counter()
            client.get_order(choose(day.orders).order_id)
            times_ms.append(1000 * (time.perf_counter() - began))
    cuts = statistics.quantiles(times_ms, n=100)
    print(
        f"{len(times_ms):,} lookups during a run that {run.state} with {run.metrics.mother_plates:,} mother plates: "
        f"median {cuts[49]:.1f} ms, 99th percentile {cuts[98]:.1f} ms, longest {max(times_ms):.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", nargs="?", type=Path, default=Path("examples/tenfold"))
    parser.add_argument("--seconds", type=float, default=120, help="the deadline of the run")
    arguments = parser.parse_args()
    day = read_day(arguments.day)
    with tempfile.TemporaryDirectory() as folder:
        with _system(Path(folder)) as client:
            _intake(client, Path(folder), day)
        began = time.perf_counter()
        with _system(Path(folder)) as client:
            print(f"restart: {client.get_status().open_orders:,} open orders after {time.perf_counter() - began:.1f} s")
            _lookups(client, day, arguments.seconds)


if __name__ == "__main__":
    main()
