"""`make fixtures`: what this version stores and promises, kept for every later version to be tested against."""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

from platemill.model.book import ColumnMapping
from platemill.model.day import Day
from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import added, cancelled, placed
from tests.system import ROOT, everything_in, platemill, publish_json, run_to_end, tiny_day, up

PENDING = {"version": 2, "order_cancelled": {"order_id": "ODD"}}


def timed_day() -> Day:
    """The tiny day with a melt shop, an order by weight, and one with a length range and a column of the user's."""
    day = tiny_day()
    by_weight = b.order("O1", 0, min_t=6, max_t=7)
    ranged = b.order("O2", 2, length_mm=9000, max_length_mm=10000, priority=2, attributes={"customer": "Yard 1"})
    casters, shop = (b.timed_caster(capacity_charges=2),), b.melt_shop(day_start="06:00")
    plant = replace(day.plant, casters=casters, melt_shop=shop)
    return replace(day, plant=plant, orders=(by_weight, ranged, *day.orders[2:]))


def record(folder: Path, work: Path) -> None:
    """A book with a cancellation, a refusal, a mark and a mapping; a released run and another; an event that waits."""
    data, day = work / "data", timed_day()
    with up(data, "--log-level", "error") as (server, _), Client(server) as client:
        client.set_plant(day.plant)
        refused = placed(b.order("BAD", width_mm=0))
        client.publish_events([*map(placed, day.orders), *map(added, day.stock), cancelled("GONE"), refused])
        client.mark_orders(["O3"], "must")
        client.save_mapping(ColumnMapping(table="orders", headers=("No", "Size"), columns={"No": "order_id"}))
        released = client.release_run(run_to_end(client).run_id)
        run_to_end(client)
        platemill("runs", "fetch", released.run_id, "--out", work / "out", "--server", server)
        (folder / "answers.json").write_text(json.dumps(everything_in(client), sort_keys=True) + "\n")
    publish_json(data, PENDING)
    platemill("backup", folder / "backup.zip", "--data", data)
    with tarfile.open(folder / "store.tar.gz", "w:gz") as archive:
        archive.add(
            data / "store", "store", filter=lambda entry: entry.replace(uid=0, gid=0, uname="", gname="", deep=False)
        )
    shutil.copy(work / "out/plan.json", folder)
    shutil.copytree(work / "out/day", folder / "day")
    buf = Path(sys.executable).with_name("buf")
    subprocess.run([buf, "build", "protos", "--exclude-source-info", "-o", folder / "protos.binpb"], check=True)


if __name__ == "__main__":
    target = ROOT / "tests/releases" / tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    with tempfile.TemporaryDirectory() as scratch:
        (fresh := Path(scratch) / "release").mkdir()
        record(fresh, Path(scratch))
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(fresh, target)
