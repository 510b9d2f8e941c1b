"""Two of `platemill plan` run at once, and one is killed."""

import subprocess

import psutil

from platemill.files.day import write_day
from platemill.files.plan import read_plan
from platemill.rules.checker import check_plan
from tests.system import PLATEMILL, TINY_DAY_ORDERS_COMPLETED, alive, environment, eventually, running, tiny_day


def family_of(process):
    """Once all have started: the cleanup shell, NATS, the coordinator, the worker and its solver."""
    return eventually(lambda: len(family := psutil.Process(process.pid).children(recursive=True)) >= 5 and family)


def test_sigkill_leaves_no_orphan_and_disturbs_no_other_plan(tmp_path):
    write_day(tiny_day(), tmp_path / "in")
    (scratch := tmp_path / "scratch").mkdir()

    def planning(name):
        command = [PLATEMILL, "plan", tmp_path / "in", "--out", tmp_path / name, "--workers", 1]
        return running(command, env=environment(TMPDIR=scratch), stdout=subprocess.DEVNULL)

    with planning("killed") as killed, planning("spared") as spared:
        families = family_of(killed), family_of(spared)
        assert spared.poll() is None
        killed.kill()
        eventually(lambda: not alive(families[0]))
        assert spared.wait(180) == 0
    eventually(lambda: not alive(families[1]) and not any(scratch.iterdir()))
    plan = read_plan(tmp_path / "spared/plan.json")
    assert check_plan(tiny_day(), plan) == []
    assert plan.metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
    assert not any("degraded" in note for note in plan.notes)
