import secrets
from collections.abc import AsyncIterator, Iterator

import pytest

from platemill.bus.connection import Bus, NatsAccess
from platemill.cli.stack.embedded_nats import start_nats
from platemill.cli.stack.processes import Supervisor
from tests.system import NATS_SERVER

pytest.register_assert_rewrite("tests.shop.simulation")


@pytest.fixture
def nats_access(tmp_path_factory) -> Iterator[NatsAccess]:
    """A real NATS server with an empty store."""
    scratch, token = tmp_path_factory.mktemp("nats"), secrets.token_urlsafe()
    supervisor = Supervisor(scratch)
    try:
        url = start_nats(supervisor, scratch, token=token, store=None, listen="127.0.0.1:0", binary=NATS_SERVER)
        yield NatsAccess(urls=(url,), token=token)
    finally:
        supervisor.stop(0)


@pytest.fixture
async def bus(nats_access) -> AsyncIterator[Bus]:
    connection = Bus()
    await connection.connect(nats_access, "test")
    yield connection
    await connection.close()
