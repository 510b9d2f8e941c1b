"""The console on a plant's network: with TLS and tokens, and with requests that it must refuse."""

import re
import secrets
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import pytest
import trustme

from platemill.console.app import MAX_FORM_BYTES, MAX_UPLOAD_BYTES, PAGES
from platemill.files.clean import orders_csv
from platemill.files.limits import MAX_DOCUMENT_BYTES
from platemill.model.events import Event, export_events
from platemill.rpc.access import TOKEN_VARIABLES
from platemill.rpc.client import Client
from tests import builders as b
from tests.browser import chromium
from tests.console.stack import connect, cookie, request, up_with_console
from tests.system import (
    PLATEMILL,
    child_named,
    environment,
    eventually,
    everything_in,
    platemill,
    run_to_end,
    running,
    tiny_day,
)

TOKENS = {role: secrets.token_hex(16) for role in TOKEN_VARIABLES}
PLANNER = f"{TOKENS['operator']}%2C{TOKENS['erp']}"
MARKUP = "\"'></script><script>alert(1)</script>"
HOLD = {"order": "O1", "mark": "hold"}
CHANGES_NOTHING = {"/sign-in", "/sign-out", "/name", "/quote", "/runs/{run}/explain"}


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("console"), trustme.CA()
    ca, cert, key = (folder / name for name in ("ca.pem", "cert.pem", "key.pem"))
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(ca)
    issued.cert_chain_pems[0].write_to_path(cert)
    issued.private_key_pem.write_to_path(key)
    flags = ("--tls-cert", cert, "--tls-key", key, "--console-hosts", "127.0.0.1,plan.example")
    variables = {TOKEN_VARIABLES[role]: token for role, token in TOKENS.items()}
    with (
        up_with_console(folder / "data", "--console-listen", "127.0.0.1:0", *flags, **variables) as stack,
        Client(stack.server, token=TOKENS["operator"], tls_ca=ca) as stack.client,
    ):
        stack.erp, day = stack.client.with_token(TOKENS["erp"]), tiny_day()
        stack.erp.set_plant(day.plant)
        odd = b.order(MARKUP, grade=MARKUP, condition=MARKUP, attributes={MARKUP: MARKUP})
        events = [*export_events(day), Event(order_placed=odd), Event(stock_added=b.item(MARKUP, grade="Z"))]
        assert not stack.erp.publish_events(events, assign_versions=True).refusals
        stack.run_id = run_to_end(stack.client).run_id
        stack.ca, stack.ask = ca, partial(request, stack.url, ca=ca)
        yield stack


def addresses(system, method):
    """Each of the console's, with the ids that it needs."""
    paths = {
        path: path.format(run=system.run_id, name="order_status.csv") for verb, path, *_ in PAGES if verb == method
    }
    return paths | ({"/order": "/order?id=O1", "/item": "/item?id=S1"} if method == "GET" else {})


def drawn(system, path, token):
    return eventually(lambda: (answer := system.ask(path, token=token)).status != 202 and answer)


def test_it_does_not_listen_openly_without_tls_and_tokens(tmp_path):
    for command in (["console"], ["up", "--data", tmp_path]):
        done = platemill(*command, "--console-listen", "0.0.0.0:0", status=2, PLATEMILL_READER_TOKEN=TOKENS["reader"])
        assert "0.0.0.0:0 is beyond loopback" in done.stderr


def test_a_busy_port_is_fatal_only_if_it_was_asked_for(tmp_path):
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with suppress(OSError):  # or else it is busy already
            holder.bind(("127.0.0.1", 8050))
            holder.listen()
        done = platemill("up", "--data", tmp_path, "--console-listen", "127.0.0.1:8050", status=2)
        assert "cannot serve the console on 127.0.0.1:8050" in done.stderr
        with up_with_console(tmp_path) as stack:
            assert not stack.url.endswith(":8050")
            assert "This system is still empty" in request(stack.url, "/").text
            assert request(stack.url, "/import/example", {"with_orders": 1}).status == 303
            assert "1 to 50 of 60 orders" in request(stack.url, "/book").text


def test_the_port_speaks_only_tls(system):
    assert system.url.startswith("https://")
    with pytest.raises(OSError):
        request(system.url.replace("https", "http"), "/sign-in")


@pytest.mark.parametrize("token", ["", "not-one-of-its-tokens", pytest.param(TOKENS["erp"], id="erp"), "%C3%A9" * 20])
def test_without_a_readers_token_every_page_asks_for_one(system, token):
    for method, form in (("GET", None), ("POST", HOLD)):
        for path in addresses(system, method).values():
            if not path.startswith("/sign-"):
                answer = system.ask(path, form, token=token)
                assert (path, answer.status, "<h1>Sign in" in answer.text) == (path, 401, True)


def test_signing_in_keeps_the_token_from_scripts_and_leads_only_to_the_consoles_pages(system):
    assert system.ask("/sign-in", {"token": f"{TOKENS['reader']} wrong"}).status == 401
    answer = system.ask("/sign-in", {"token": f"{TOKENS['operator']} {TOKENS['erp']}", "back": "/book?group=late"})
    value, *flags = answer.headers["Set-Cookie"].split("; ")
    assert (value, answer.headers["Location"]) == (cookie(system.url, PLANNER), "/book?group=late")
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(flags)
    for back in ("//other.example", "/\\other.example", "https://other.example", "/\t/other.example"):
        assert system.ask("/sign-in", {"token": TOKENS["reader"], "back": back}).headers["Location"] == "/"
    assert "Max-Age=0" in system.ask("/sign-out", {}, token=PLANNER).headers["Set-Cookie"]


async def test_a_browser_signs_in_comes_to_the_page_it_asked_for_and_signs_out(system):
    async with chromium() as browser:
        page = await browser.new_page(ignore_https_errors=True)  # it does not know the test's authority
        await page.goto(f"{system.url}/order?id=O1")
        await page.get_by_label("Token").fill(f"{TOKENS['erp']} {TOKENS['operator']}")
        await page.keyboard.press("Enter")
        await page.get_by_role("button", name="Put on hold").wait_for()
        assert await page.evaluate("document.cookie") == ""
        await page.get_by_role("button", name="Sign out").click()
        await page.get_by_label("Token").wait_for()
        assert (await page.goto(f"{system.url}/book")).status == 401


def test_a_reader_sees_every_page_and_can_change_nothing(system):
    before = everything_in(system.client, system.erp)
    for path in addresses(system, "GET").values():
        answer = drawn(system, path, TOKENS["reader"])
        assert (path, answer.status in (200, 204, 303)) == (path, True)
        offered = set(
            re.findall(r'method="post" action="([^"]*)"[^>]*>(?:(?!</form>).)*<button', answer.text, re.DOTALL)
        )
        assert {each.replace(system.run_id, "{run}") for each in offered} <= CHANGES_NOTHING
    for pattern, path in addresses(system, "POST").items():
        if pattern not in CHANGES_NOTHING:
            assert (path, system.ask(path, HOLD, token=TOKENS["reader"]).status) == (path, 403)
    assert system.ask("/import", HOLD, token=TOKENS["operator"]).status == 403
    assert everything_in(system.client, system.erp) == before


def test_the_coordinator_refuses_a_reader_even_through_a_console_that_knows_no_tokens(system):
    command = [
        PLATEMILL,
        "console",
        "--server",
        system.server,
        "--tls-ca",
        system.ca,
        "--console-listen",
        "127.0.0.1:0",
    ]
    with running(command, env=environment(PLATEMILL_TOKEN=TOKENS["operator"]), stdout=subprocess.PIPE) as console:
        ask = partial(request, console.stdout.readline().split()[-1])
        assert (
            "data-pulse" not in (answer := ask("/book")).text
        )  # which would reload the page under the visitor's hands
        assert answer.status == 401
        assert ask("/book", token=TOKENS["reader"]).status == 200
        assert ask("/marks", HOLD, token=TOKENS["reader"]).status == 403
    assert console.returncode == 0
    assert not system.client.get_order("O1").record.mark


def test_only_its_own_names_are_answered(system):
    for host, status in {
        "plan.example": 200,
        "LOCALHOST:8050": 200,
        "other.example": 421,
        "127.0.0.1.other.example": 421,
        "other.example@127.0.0.1": 421,
        "127.0.0.1/other.example": 421,
        "[::1": 421,
        "localhost:port": 421,
    }.items():
        assert (host, system.ask("/sign-in", host=host).status) == (host, status)


def test_requests_from_other_sites_are_refused(system):
    ask = partial(system.ask, token=PLANNER)
    for origin in ("https://other.example", "https://127.0.0.1:1", system.url.replace("https", "http"), "null", None):
        assert (origin, ask("/marks", HOLD, origin=origin).status) == (origin, 403)
    for site in ("cross-site", "same-site"):
        assert ask("/marks", HOLD, sec_fetch_site=site).status == 403
        assert ask("/book", sec_fetch_site=site, sec_fetch_dest="iframe").status == 403
        assert ask("/book", sec_fetch_site=site, sec_fetch_dest="document").status == 200  # a link in a mail
    assert ask("/book", origin="https://other.example").status == 403
    assert not system.client.get_order("O1").record.mark
    for mark in ("hold", ""):
        assert ask("/marks", HOLD | {"mark": mark}, sec_fetch_site="same-origin").status == 303
        assert system.client.get_order("O1").record.mark == mark


def test_an_orders_text_stays_text(system):
    asked = "%22%27%3E%3C%2Fscript%3E%3Cscript%3Ealert(1)%3C%2Fscript%3E"
    paths = [
        "/book",
        f"/book?text={asked}",
        f"/book?sort={asked}",
        "/stock",
        f"/order?id={asked}",
        f"/order?id=x{asked}",
    ]
    answers = [drawn(system, path, PLANNER) for path in (*paths, f"/runs/{system.run_id}")]
    upload = orders_csv([b.order(f"new{MARKUP}", grade=MARKUP, attributes={MARKUP: MARKUP})], [])
    answers.append(system.ask("/import", files={"orders": ("<script>alert(1).csv", upload)}, token=PLANNER))
    for answer in answers:
        assert "alert(1)" in answer.text
        assert "<script>alert" not in answer.text
        assert "default-src 'none'; script-src 'self';" in answer.headers["Content-Security-Policy"]
        assert not re.search(r'(src|href|action)="(https?:)?//', answer.text)


@pytest.mark.parametrize(
    ("path", "form", "fault"),
    [
        ("/book?offset=-1", None, "give a whole number"),
        ("/runs/gone", None, "There is no run"),
        ("/nowhere", None, "no such page"),
        ("/runs/{run}/files/x.csv", None, "no such file"),
        ("/runs", {"deadline": "nan"}, "give a number"),
        ("/runs", {"deadline": 30, "date": "2026-02-30"}, "give a date"),
        ("/marks", {"mark": "hold"}, "No order is ticked"),
        ("/runs/{run}/replan", {"deadline": 30, "change_weight": 1, "keep": 99}, "99"),
        ("/import/example", {}, "has a plant already"),
    ],
)
def test_bad_input_is_named(system, path, form, fault):
    answer = system.ask(path.format(run=system.run_id), form, token=PLANNER)
    assert 400 <= answer.status < 500
    assert fault in answer.text


@pytest.mark.parametrize(("path", "limit"), [("/import", MAX_UPLOAD_BYTES), ("/sign-in", MAX_FORM_BYTES)])
def test_too_large_a_request_is_refused_before_it_is_read(system, path, limit):
    for header, status in (({"Content-Length": limit + 1}, 413), ({"Transfer-Encoding": "chunked"}, 411)):
        with closing(connect(system.url, system.ca)) as connection:
            connection.request(
                "POST", path, None, {"Origin": system.url, "Cookie": cookie(system.url, PLANNER), **header}
            )
            assert connection.getresponse().status == status


def test_an_upload_has_the_readers_limits(system):
    answer = system.ask("/import", files={"plant": ("../../p.json", b" " * (MAX_DOCUMENT_BYTES + 1))}, token=PLANNER)
    assert re.search(r">p\.json: [^<]* 4 MiB", answer.text)
    assert 'name="confirm"' not in answer.text


def test_an_upload_that_hangs_or_crashes_stalls_nobody_and_leaves_nothing(system):
    console = child_named(system.process, "console")
    with ThreadPoolExecutor() as threads:
        files = {"orders": ("orders.csv", orders_csv([b.order(f"N{number}") for number in range(5000)], []))}
        upload = threads.submit(system.ask, "/import", files=files, token=PLANNER)
        reader = child_named(console, "platemill.console.uploads.process")
        reader.suspend()
        try:
            folder = reader.cwd()
            assert not any("PLATEMILL" in name for name in reader.environ())
            assert system.ask("/book", token=TOKENS["reader"]).status == 200
            assert not upload.done()
        finally:
            reader.kill()
        assert "Reading these files failed" in upload.result().text
    assert not Path(folder).exists()


def test_a_confirmation_counts_only_for_the_changes_that_were_shown(system):
    files = {"orders": ("orders.csv", orders_csv([*tiny_day().orders, b.order("ADDED")], []))}
    post = partial(system.ask, "/import", files=files, token=PLANNER)
    shown = re.search(r'name="confirm" value="(\w+)"', post({"whole_book": 1}).text)[1]
    read_otherwise = {"whole_book": 1, "confirm": shown, "orders.shown": 1, "orders.fill": "condition=N"}
    assert "Nothing was sent" in post(read_otherwise).text
    system.erp.publish_events([Event(version=1, order_placed=b.order("MEANWHILE"))])
    revision = system.client.get_status().book_revision
    answer = post({"whole_book": 1, "confirm": shown})
    assert "Nothing was sent" in answer.text
    assert "MEANWHILE" in answer.text
    assert system.client.get_status().book_revision == revision


def test_an_order_under_a_new_id_is_not_booked_twice(system):
    files = {"orders": ("orders.csv", orders_csv([b.order("O2-10", 2)], []))}
    answer = system.ask("/import", files=files, token=PLANNER)
    assert "O2-10 (in the book: O2)" in answer.text
    assert 'name="confirm"' not in answer.text


def test_a_console_that_dies_comes_back_at_its_address_and_has_forgotten_nothing(system):
    before = system.ask("/book", token=PLANNER).text
    (console := child_named(system.process, "console")).kill()
    console.wait(60)
    assert system.ask("/book", token=PLANNER).text == before
