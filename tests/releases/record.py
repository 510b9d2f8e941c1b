"""`make fixtures`: what this version stores and promises, kept for every later version to be tested against."""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import added, cancelled, placed
from tests.system import ROOT, everything_in, platemill, publish_json, run_to_end, tiny_day, up

PENDING = {"version": 2, "order_cancelled": {"order_id": "ODD"}}


def record(folder: Path, work: Path) -> None:
    """A book with a cancellation and a refusal, a released run and one that is not, and an event that waits."""
    data, day = work / "data", tiny_day()
    with up(data, "--log-level", "error") as (server, _), Client(server) as client:
        client.set_plant(day.plant)
        refused = placed(b.order("BAD", width_mm=0))
        client.publish_events([*map(placed, day.orders), *map(added, day.stock), cancelled("GONE"), refused])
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
