"""The console behind a real nginx: as the docs set it up, and as it is often set up by those who have not read them."""

import asyncio
import os
import re
import shutil
import socket
from contextlib import ExitStack
from functools import partial

import pytest
import trustme
from playwright.async_api import expect

from platemill.console.app import MAX_FORM_BYTES, MAX_UPLOAD_BYTES
from platemill.console.patience import SILENCE_S
from platemill.files.clean import orders_csv
from platemill.model.events import export_events
from platemill.rpc.client import Client
from tests import builders as b
from tests.browser import chromium
from tests.console.stack import request, up_with_console
from tests.system import ROOT, child_named, eventually, running, tiny_day

NAME = "plan.example.com"
BLOCK = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/operating/deployment.md").read_text(), re.DOTALL)[1]
PROXY_PATIENCE_S = SILENCE_S + 3
SETUPS = ("documented", "plain", "without-port")
CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path f; uwsgi_temp_path u; scgi_temp_path s;
    proxy_read_timeout {patience_s:.0f}s;
    {documented}
    server {{ listen {plain}; location / {{ proxy_pass {console}; }} }}
    server {{ listen {without_port}; location / {{ proxy_pass {console}; proxy_set_header Host $host; }} }}
}}
"""


def free_addresses(count):
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{each.getsockname()[1]}" for each in sockets]


def listens(address):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(address.partition(":")[2]))) == 0


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("install nginx to test behind a proxy")
    folder = tmp_path_factory.mktemp("proxy")
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued.cert_chain_pems[0].write_to_path(folder / "tls.crt")
    issued.private_key_pem.write_to_path(folder / "tls.key")
    secure, plain, without_port = free_addresses(3)
    hosts = ",".join([NAME, *(address.replace("127.0.0.1", NAME) for address in (plain, without_port))])
    flags = ("--console-listen", "127.0.0.1:0", "--console-hosts", f"127.0.0.1,{hosts}")
    with up_with_console(folder / "data", *flags) as stack, Client(stack.server) as stack.client:
        stack.client.set_plant(tiny_day().plant)
        stack.client.publish_events(export_events(tiny_day()), assign_versions=True)
        documented = BLOCK.replace("443", secure).replace("/etc/platemill", str(folder))
        (folder / "nginx.conf").write_text(
            CONFIGURATION.format(
                patience_s=PROXY_PATIENCE_S,
                documented=documented.replace("http://127.0.0.1:8050", stack.url),
                plain=plain,
                without_port=without_port,
                console=stack.url,
            )
        )
        with running([nginx, "-p", folder, "-c", folder / "nginx.conf", "-e", folder / "error.log"]):
            eventually(lambda: listens(without_port))
            stack.urls = dict(
                zip(SETUPS, (f"https://{secure}", f"http://{plain}", f"http://{without_port}"), strict=True)
            )
            stack.ca = folder / "ca.pem"
            yield stack


@pytest.mark.parametrize("setup", SETUPS)
def test_its_own_pages_may_post_and_no_others(system, setup):
    own = system.urls[setup].replace("127.0.0.1", NAME)
    scheme, _, host = own.partition("://")
    system.client.mark_orders(["O1"], "")
    post = partial(request, system.urls[setup], "/marks", {"order": "O1", "mark": "hold"}, ca=system.ca, host=host)
    for origin in (f"{scheme}://other.example", f"{scheme}://{NAME}:1", f"{scheme}://127.0.0.1:1", "null", None):
        assert (origin, post(origin=origin).status) == (origin, 403)
    assert post(origin=own, sec_fetch_site="same-site").status == 403
    other = f"{scheme}://other.example"  # a name that points at the proxy
    assert post(host="other.example", origin=other, sec_fetch_site="same-origin").status in (403, 421)
    assert not system.client.get_order("O1").record.mark
    assert post(origin=own).status == 303
    assert system.client.get_order("O1").record.mark == "hold"


def test_a_refusal_names_both_hosts(system):
    answer = request(system.urls["plain"], "/marks", {}, origin="http://planning.example")
    assert f"from 'http://planning.example', and was sent to '{system.url.removeprefix('http://')}'" in answer.text


def test_the_documented_block_lets_the_largest_upload_through(system):
    assert int(re.search(r"client_max_body_size (\d+)m", BLOCK)[1]) * 2**20 >= MAX_UPLOAD_BYTES
    files = {"plant": ("plant.json", b" " * 2 * MAX_FORM_BYTES)}
    assert "plant.json: " in request(system.urls["documented"], "/import", files=files, ca=system.ca).text


async def test_a_browser_works_through_each_and_a_slow_import_outlasts_the_proxys_patience(system):
    async with chromium() as browser:
        page = await browser.new_page(ignore_https_errors=True)  # it does not know the test's authority
        for number, url in enumerate(system.urls.values(), 2):
            await page.goto(f"{url}/order?id=O{number}")
            await page.get_by_role("button", name="Put on hold").click()
            await expect(page.locator(".tag.hold")).to_be_visible()

        await page.goto(f"{system.urls['documented']}/import")
        content = orders_csv([b.order(f"N{number}") for number in range(2000)], [])
        await page.locator("[name=orders]").set_input_files({"name": "a.csv", "mimeType": "", "buffer": content})
        reader = child_named(child_named(system.process, "console"), "platemill.console.uploads.process")
        reader.suspend()
        try:
            await asyncio.sleep(PROXY_PATIENCE_S + 1)
        finally:
            reader.resume()
        await expect(page.locator("#new-orders summary")).to_contain_text("New orders 2,000")
