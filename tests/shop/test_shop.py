"""The book stays true through the life of a shop. Each seed has another kind of ERP."""

import pytest

from tests.faults.sites import Site
from tests.shop.simulation import Shop


def live(folder, seed, days, kill_rate=0.0):
    with Site(folder / "site") as site:
        for name in ("nats-1", "coordinator-1", "worker-1"):
            site.start(name)
        site.wait_for_workers(1)
        shop = Shop(site, folder / "export", seed, kill_rate)
        for _ in range(days):
            shop.live_a_day()
    print(dict(shop.done))
    return shop.done


@pytest.mark.parametrize("seed", range(3))
def test_the_book_agrees_with_the_shop_after_every_step(tmp_path, seed):
    assert live(tmp_path, seed, days=2)["superseded"] >= 2


def test_it_agrees_when_the_coordinator_is_killed_at_its_writes(tmp_path):
    assert live(tmp_path, seed=8, days=1, kill_rate=0.12)["killed"]


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(3, 8))
def test_the_book_agrees_for_a_month_in_which_the_coordinator_is_killed(tmp_path, seed):
    done = live(tmp_path, seed, days=30, kill_rate=0.03)
    assert all(done[each] for each in ("withdrawn", "cut short", "scrapped", "not_made", "stock", "killed"))
