"""What each release stored still opens. If one of these fails, mend the code: users have such files."""

import json
import tarfile
from pathlib import Path

import pytest

from platemill.files.day import read_day
from platemill.files.plan import read_plan
from platemill.model.events import Actual
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from tests.system import eventually, everything_in, platemill, up

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/answers.json"))]
FOR_EVER = ("--keep-runs-days", 36500, "--keep-closed-days", 36500)

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def as_far_as(then, now):
    """`now` without the fields that were added since."""
    if isinstance(then, dict):
        return {key: as_far_as(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and len(then) == len(now):
        return list(map(as_far_as, then, now))
    return now


def test_there_is_a_release_to_test_against():
    assert RELEASES


@each_release
def test_a_saved_plan_opens_and_is_valid(release):
    plan = read_plan(release / "plan.json")
    assert plan.casts
    assert check_plan(read_day(release / "day"), plan) == []


@each_release
@pytest.mark.parametrize("source", ["store.tar.gz", "backup.zip"])
def test_a_saved_store_gives_the_same_answers_and_takes_writes(release, source, tmp_path):
    if source == "backup.zip":
        platemill("restore", release / source, "--data", tmp_path)
    else:
        with tarfile.open(release / source) as archive:
            archive.extractall(tmp_path, filter="data")
    then = json.loads((release / "answers.json").read_text())
    with up(tmp_path, *FOR_EVER) as (server, _), Client(server) as client:
        eventually(lambda: client.get_order("ODD").record.state == "cancelled")  # by the event that waited
        now = everything_in(client)
        then["book_revision"] += 1
        for answers in (then, now):
            del answers["orders"]["ODD"]
        assert as_far_as(then, now) == then
        (unreleased,) = (run for run in client.list_runs() if not run.release_time)
        with pytest.raises(ServerError, match="is already released"):  # both runs plan one date
            client.release_run(unreleased.run_id)
        assert client.release_run(unreleased.run_id, allow_same_date=True).release_time
        assert list(client.list_orders()) == []


@each_release
def test_a_saved_release_can_be_reported_on_and_withdrawn(release, tmp_path):
    platemill("restore", release / "backup.zip", "--data", tmp_path)
    with up(tmp_path, *FOR_EVER) as (server, _), Client(server) as client:
        (run,) = (run for run in client.list_runs() if run.release_time)
        plan, booked = client.get_plan(run.run_id), client.get_release(run.run_id)
        assert booked.consumed_item_ids == tuple(use.item_id for use in plan.stock)
        assert all(client.get_item(item.item_id).item == item for item in booked.added_items)
        assert client.report_actuals([Actual(id=plan.stock[0].id, outcome="not_made")]).applied
        assert client.get_item(plan.stock[0].item_id).state == "available"
        client.withdraw_run(run.run_id)
    with up(tmp_path, *FOR_EVER) as (server, _), Client(server) as client:
        assert not any(
            each.released_plates or each.state == "complete" for each in client.list_orders(include_closed=True)
        )
        assert [each.item for each in client.list_stock()] == list(client.get_day_and_plan(run.run_id)[0].stock)
        assert [each.action for each in client.get_history(run_id=run.run_id)] == ["released", "reported", "withdrawn"]
