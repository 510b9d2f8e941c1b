"""The real command in real processes, on loopback."""

import asyncio
import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import nats
import psutil
from google.protobuf.json_format import MessageToDict

from platemill.cli.stack.data_folder import nats_of
from platemill.cli.stack.embedded_nats import find_nats_server
from platemill.model.day import Day
from platemill.model.runs import RunOptions
from platemill.model.settings import Settings
from platemill.rpc.client import Client, ServerError
from platemill.rpc.codec import to_message
from tests import builders as b

ROOT = Path(__file__).parent.parent
PLATEMILL = str(Path(sys.executable).with_name("platemill"))
NATS_SERVER = Path(os.environ.get("PLATEMILL_NATS_SERVER") or find_nats_server()).absolute()
QUICK = RunOptions(deadline_s=120, settings=Settings(effort=1))
TINY_DAY_ORDERS_COMPLETED = 11  # at best: ten orders in its two charges, and one from stock


def tiny_day() -> Day:
    """Room for two charges of ten plates each and 18 orders of two plates; and one order that a stock plate fills."""
    orders = [*(b.order(f"O{number}", 2) for number in range(1, 19)), b.order("ODD", grade="B")]
    return b.day(orders, [b.item("S1", grade="B")], casters=[b.caster(capacity_charges=2)])


def environment(**variables) -> dict[str, str]:
    """This process's, without any setting of platemill but the choice of the NATS server."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PLATEMILL_")}
    if "PLATEMILL_NATS_SERVER" in os.environ:
        clean["PLATEMILL_NATS_SERVER"] = str(NATS_SERVER)
    return clean | {name: str(value) for name, value in variables.items()}


def platemill(*arguments, status: int = 0, **variables) -> subprocess.CompletedProcess[str]:
    command = [PLATEMILL, *map(str, arguments)]
    done = subprocess.run(command, env=environment(**variables), capture_output=True, text=True, timeout=180)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextmanager
def running(command, *, env=None, **popen_arguments) -> Iterator[subprocess.Popen[str]]:
    """A process that gets SIGTERM at the end, and must then end."""
    with subprocess.Popen(list(map(str, command)), env=env or environment(), text=True, **popen_arguments) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def up(data: Path, *arguments, log=None, **variables) -> Iterator[tuple[str, psutil.Process]]:
    """`platemill up` with one worker and without the console, and its address."""
    variables = {"PLATEMILL_NO_CONSOLE": 1} | variables
    command = [PLATEMILL, "up", "--data", data, "--listen", "127.0.0.1:0", "--workers", 1, *arguments]
    with running(command, env=environment(**variables), stdout=subprocess.PIPE, stderr=log) as process:
        yield re.search(r"up at (\S+),", process.stdout.readline())[1], psutil.Process(process.pid)


def eventually(condition: Callable[[], object], timeout_s: float = 60):
    """Its first true result. A server that is not there yet counts as false."""
    give_up = time.monotonic() + timeout_s
    while time.monotonic() < give_up:
        with suppress(ServerError):
            if result := condition():
                return result
        time.sleep(0.1)
    raise AssertionError("the condition never held")


def probe(address: str, path: str) -> int:
    """The HTTP status that a monitoring port gives, or 0 if it does not answer."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{address}{path}", timeout=10):
            return 200
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return 0


def run_to_end(client: Client, options: RunOptions = QUICK, **arguments):
    *_, run = client.watch_run(client.start_run(options, **arguments).run_id)
    return run


def publish_json(data: Path, *documents) -> None:
    """Straight to the NATS of a data folder, whether or not `up` runs on it."""

    async def to_subject(access):
        connection = await nats.connect(access.urls[0], token=access.token)
        for document in documents:
            await connection.jetstream().publish("platemill.v1.events.json", json.dumps(document).encode())
        await connection.close()

    with nats_of(data, NATS_SERVER) as access:
        asyncio.run(to_subject(access))


def everything_in(client: Client, erp: Client | None = None) -> dict:
    """All that a coordinator tells of its stored state, as JSON data."""

    def plain(value):
        return MessageToDict(to_message(value), preserving_proto_field_name=True)

    return {
        "book_revision": client.get_status().book_revision,
        "orders": {record.order_id: plain(record) for record in client.list_orders(include_closed=True)},
        "stock": list(map(plain, client.list_stock(include_closed=True))),
        "refusals": list(map(plain, client.list_refusals())),
        "mappings": list(map(plain, (erp or client).list_mappings())),
        "runs": [list(map(plain, (run, *client.get_day_and_plan(run.run_id)))) for run in client.list_runs()],
    }


def free_address() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def alive(processes: list[psutil.Process]) -> list[psutil.Process]:
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def child_named(parent: psutil.Process, word: str) -> psutil.Process:
    """The child of a stack that has this word among its arguments, once there is one."""

    def find():
        with suppress(psutil.NoSuchProcess):
            return next((child for child in alive(parent.children()) if word in child.cmdline()), None)

    return eventually(find)
