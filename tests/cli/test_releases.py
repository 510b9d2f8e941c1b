"""A day that departs from its plan, through the commands."""

import csv
import hashlib
import json
import subprocess
from dataclasses import replace

import pytest

from platemill.files.day import write_day
from platemill.rpc.client import Client
from tests import builders as b
from tests.shop.simulation import PLANT
from tests.system import PLATEMILL, environment, up

TOKEN = "one-token-for-both-roles"
SEARCH = ("--effort", 1, "--deadline", "2m", "--wait")


@pytest.fixture
def system(tmp_path):
    """A way to run a command, which gives all that it prints, and a client."""
    tokens = {"PLATEMILL_ERP_TOKEN": TOKEN, "PLATEMILL_OPERATOR_TOKEN": TOKEN}
    with up(tmp_path / "data", **tokens) as (server, _), Client(server, token=TOKEN) as client:

        def command(*arguments, status=0, answer=""):
            variables = environment(PLATEMILL_TOKEN=TOKEN, PLATEMILL_SERVER=server, PLATEMILL_BY="Früh shift")
            line = [PLATEMILL, *map(str, arguments)]
            done = subprocess.run(line, env=variables, input=answer, capture_output=True, text=True, timeout=180)
            assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
            return done.stdout + done.stderr

        yield command, client


def lacking(client):
    return sum(record.open_plates for record in client.list_orders())


def test_a_breakdown_is_replanned_released_reported_and_withdrawn(system, tmp_path):
    command, client = system
    write_day(replace(b.day([b.order(f"O{n}", 5) for n in range(12)]), plant=PLANT), tmp_path / "day")
    command("send", tmp_path / "day")
    first = command("runs", "start", *SEARCH).split()[0]
    command("runs", "release", first)
    planned, cast = lacking(client), client.get_plan(first).casts[0]
    now = PLANT.melt_shop.clock_time(cast.charges[0].steps[-1].end_min)

    assert "give the time of day (--now" in command("runs", "replan", first, *SEARCH, status=1)
    second = command("runs", "replan", first, "--now", now, "--down", f"{cast.caster}={now}-", *SEARCH).split()[0]
    assert lacking(client) == planned
    said = command("runs", "release", second)
    assert f"It supersedes {first}" in said
    assert f"{cast.id} " in said.partition("The shop must change:")[2]
    replanned = lacking(client)
    assert replanned == 60 - client.get_run(second).production.planned.plates > planned
    assert f"superseded by {second}: replan that run" in command("runs", "replan", first, "--now", now, status=1)

    command("runs", "fetch", second, "--out", tmp_path / "out")
    assert cast.id in (tmp_path / "out/changes.csv").read_text()
    rows = list(csv.DictReader((tmp_path / "out/cutting_list.csv").read_text(encoding="utf-8-sig").splitlines()))
    plate = next(row for row in rows if row["charge_id"] == cast.charges[0].id and row["order_id"])
    with (tmp_path / "shift.csv").open("w") as file:
        writer = csv.DictWriter(file, [*rows[0], "Outcome"], delimiter=";")
        writer.writeheader()
        writer.writerows(row | {"Outcome": "Scrapped" * (row is plate)} for row in rows)
    assert "1 reported, 0 unchanged" in command("actuals", "send", tmp_path / "shift.csv")
    (tmp_path / "wrong.csv").write_text(f"id,outcome\n{cast.id},scrapped\nS999,made\n")
    assert "row 3: no release in force has 'S999'" in command("actuals", "send", tmp_path / "wrong.csv", status=2)
    assert lacking(client) == replanned + 1
    who = f"Früh shift, token {hashlib.sha256(TOKEN.encode()).hexdigest()[:6]}"
    last_line = command("orders", "show", plate["order_id"]).splitlines()[-1]
    assert all(words in last_line for words in (who, second, f"{plate['plate_id']} scrapped: 1 plate (3.200 t) open"))

    assert "nothing was withdrawn" in command("runs", "withdraw", second, answer="n\n", status=1)
    said = command("runs", "withdraw", second, answer="y\n")
    assert f"{first} is then in force again" in said
    assert f"uses {cast.caster} while {second} has it down" in said
    assert lacking(client) == planned + 1
    assert plate["slab_id"] in command("runs", "withdraw", first, "--yes", status=1)
    command("actuals", "report", "planned", plate["plate_id"])
    assert "in force again" in command("runs", "show", first)
    assert (
        json.loads(command("runs", "withdraw", first, "--yes", "--json").splitlines()[0])["release_state"]
        == "withdrawn"
    )
    assert (lacking(client), list(client.list_stock())) == (60, [])


def test_an_export_is_asked_about_once_and_a_changed_order_is_settled(system, tmp_path):
    command, client = system
    write_day(b.day([], [b.item(f"S{n}") for n in range(6)], casters=[b.caster(capacity_charges=0)]), tmp_path)

    def send(still_open, *flags, grade="A", status=0):
        header = "Order,Grade,Thickness,Width,Length,Open Qty,Due"
        (tmp_path / "orders.csv").write_text(f"{header}\nB1,{grade},20,2000,10000,{still_open},2026-03-04\n")
        return command("send", tmp_path, *flags, status=status)

    send(10)
    command("runs", "release", command("runs", "start", *SEARCH).split()[0])
    assert "Answer once with --open-falls-at release or --open-falls-at shipment" in send(7, status=1)
    assert "a release has taken them" in send(7, "--open-falls-at", "shipment")
    assert lacking(client) == 4
    assert "are not what they now ask for" in send(8, grade="B")
    assert lacking(client) == 11
    command("orders", "settle", "B1", "stock")
    items = [record.item_id for record in client.list_stock()]
    assert len(items) == 6
    assert "sent to stock" in command("stock", "show", items[0])
