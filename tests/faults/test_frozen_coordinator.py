"""Commands against a coordinator that is stopped, with the real waits. `tests/rpc` has the quick cases."""

import subprocess
import time
from contextlib import ExitStack

import pytest

from platemill.files.day import write_day
from platemill.model.runs import RunOptions
from tests.system import PLATEMILL, running, tiny_day


@pytest.mark.soak
def test_every_command_fails_within_a_minute(launch, tmp_path):
    write_day(tiny_day(), tmp_path / "day")
    site, _ = launch()
    site.instruct("worker-1", "slow")
    run_id = site.start_run(RunOptions(deadline_s=600)).run_id
    with ExitStack() as cleanup:

        def start(*arguments):
            command = [PLATEMILL, *arguments, "--server", site.clients["coordinator-1"].server]
            return cleanup.enter_context(running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE))

        watch = start("runs", "watch", run_id)
        assert watch.stdout.readline()
        site.freeze("coordinator-1")
        give_up = time.monotonic() + 60
        for command in [watch, start("send", tmp_path / "day"), start("status"), start("runs", "release", run_id)]:
            _, said = command.communicate(timeout=give_up - time.monotonic())
            assert (command.returncode, "is not available" in said) == (1, True), said
