from contextlib import ExitStack

import pytest

from tests.faults.judge import Judge
from tests.faults.sites import Site
from tests.system import tiny_day


@pytest.fixture
def launch(tmp_path):
    """Starts a site with the tiny day in its book, and gives it with its judge."""
    with ExitStack() as cleanup:

        def start(*, nodes=1, coordinators=1, workers=1):
            site = cleanup.enter_context(Site(tmp_path / "site", nodes))
            for kind, count in (("nats", nodes), ("coordinator", coordinators), ("worker", workers)):
                for number in range(count):
                    site.start(f"{kind}-{number + 1}")
            judge = Judge(site)
            judge.load(tiny_day())
            site.wait_for_workers(workers)
            return site, judge

        yield start
