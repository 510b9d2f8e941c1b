from functools import partial

import pytest
from playwright.async_api import expect

from platemill.rpc.client import Client
from tests.console.stack import request, up_with_console

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    """An empty system with no tokens, for the tests of one file."""
    data = tmp_path_factory.mktemp("console") / "data"
    with up_with_console(data, "--console-listen", "127.0.0.1:0") as stack, Client(stack.server) as stack.client:
        stack.ask = partial(request, stack.url)
        yield stack
