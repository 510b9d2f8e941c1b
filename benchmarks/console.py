"""How long the console's pages take with a large book: at rest, and beside an upload and a run. The day is synthetic.

Usage: python -m benchmarks.console [DAY] [--seconds N]
"""

import argparse
import http.client
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode

from platemill.model.runs import RunOptions
from platemill.rpc.client import Client

_REPEATS = 5
_GAP_S = 0.2
_FILES = {"orders": "orders.csv", "stock": "stock.csv", "plant": "plant.json"}
_BOOK_PAGES = ("/", "/book", "/book?text=s355+2500&sort=open_t", "/book?sort=grade&offset=20000", "/stock")


@contextmanager
def _system() -> Iterator[tuple[Client, str]]:
    with tempfile.TemporaryDirectory() as data:
        arguments = ["up", "--data", data, "--listen", "127.0.0.1:0", "--console-listen", "127.0.0.1:0"]
        command = [sys.executable, "-m", "platemill.cli.main", *arguments, "--log-level", "error"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as up:
            try:
                with Client(up.stdout.readline().split()[4].rstrip(",")) as client:
                    yield client, up.stdout.readline().strip().rpartition("/")[2]
            finally:
                up.terminate()


def _ask(address: str, path: str, body: bytes | None = None) -> tuple[int, str, float]:
    """The status, the page, and the seconds until its last byte."""
    headers = {"Origin": f"http://{address}", "Content-Type": "multipart/form-data; boundary=cut"} if body else {}
    began = time.perf_counter()
    with closing(http.client.HTTPConnection(address)) as connection:
        connection.request("POST" if body else "GET", path, body, headers)
        answer = connection.getresponse()
        page = answer.read().decode()
    if answer.status not in (200, 202):
        raise RuntimeError(f"{path} gave {answer.status}: {page[-2000:]}")
    return answer.status, page, time.perf_counter() - began


def _upload(address: str, day: Path) -> None:
    def post(confirm: str) -> tuple[int, str, float]:
        parts = [(f'"{kind}"; filename="{name}"', (day / name).read_bytes()) for kind, name in _FILES.items()]
        parts.append(('"confirm"', confirm.encode()))
        body = b"".join(
            f"--cut\r\nContent-Disposition: form-data; name={a}\r\n\r\n".encode() + b + b"\r\n" for a, b in parts
        )
        return _ask(address, "/import", body + b"--cut--\r\n")

    _, preview, preview_s = post("")
    _, _, send_s = post(re.search(r'name="confirm" value="(\w+)"', preview)[1])
    print(f"import: {preview_s:.1f} s to read and preview, {send_s:.1f} s to confirm")


def _report(name: str, times_s: list[float]) -> None:
    print(f"{name}: median {statistics.median(times_s):.2f} s, longest {max(times_s):.2f} s of {len(times_s)}")


def _beside(name: str, address: str, paths: tuple[str, ...], is_done: Callable[[], bool]) -> None:
    times_s: list[float] = []
    while not (times_s and is_done()):
        times_s.append(_ask(address, paths[len(times_s) % len(paths)])[2])
        time.sleep(_GAP_S)
    _report(f"pages beside {name}", times_s)


def _at_rest(address: str, path: str) -> None:
    """A plan that is not laid out yet answers with a page that waits for it."""
    began, waiting_s = time.perf_counter(), []
    while (answer := _ask(address, path))[0] == 202:
        waiting_s.append(answer[2])
    name = re.sub(r"run-[\w-]+", "RUN", path)
    if waiting_s:
        print(f"{name}: first drawn after {time.perf_counter() - began:.1f} s")
        _report("  its waiting page", waiting_s)
    _report(name, [*([] if waiting_s else [answer[2]]), *(_ask(address, path)[2] for _ in range(_REPEATS))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", nargs="?", type=Path, default=Path("examples/tenfold"))
    parser.add_argument("--seconds", type=float, default=60, help="the deadline of the run, and of the replan")
    arguments = parser.parse_args()
    with _system() as (client, address), ThreadPoolExecutor() as threads:
        _upload(address, arguments.day)
        print(f"the book has {client.search_orders().counts['open']:,} open orders")
        again = threads.submit(_upload, address, arguments.day)
        _beside("an import", address, _BOOK_PAGES, again.done)
        again.result()

        options = RunOptions(deadline_s=arguments.seconds)
        first = client.start_run(options).run_id
        _beside("a run", address, _BOOK_PAGES, lambda: client.get_run(first).ended)
        *_, second = client.watch_run(client.replan_run(first, options).run_id)
        print(f"the plan has {second.metrics.mother_plates:,} mother plates")

        order_id, run = client.search_orders().entries[0].record.order_id, f"/runs/{second.run_id}"
        client.mark_orders([order_id], "must")  # so that no page finds the book as it last saw it
        plan_pages = (run, f"{run}/replan", f"{run}/release", "/compare", "/quote", "/trends")
        for path in (*_BOOK_PAGES, f"/order?{urlencode({'id': order_id})}", *plan_pages):
            _at_rest(address, path)


if __name__ == "__main__":
    main()
