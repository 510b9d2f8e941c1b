from datetime import UTC, datetime

import pytest

from platemill.console.pages.replan import present_minute
from platemill.console.steel import Steel
from platemill.model.plan import Plan, StockUse
from platemill.planning.naming import named
from tests import builders as b


@pytest.fixture(scope="module")
def steel():
    day = b.day([b.order("O1", 2), b.order("O11"), b.order("SO 7")], [b.item("Yard 4")])
    slabs = [b.slab("O1"), b.slab("O11"), b.slab("O1")], [b.surplus_slab()]
    use = StockUse(item_id="Yard 4", pieces=(b.piece("SO 7"),))
    return Steel(day, named(b.plan(day, [b.cast(b.charge(b.strand(*slabs)))], [use]), "6061A"))


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("o1", ["S1-1", "S3-1"]),  # and not those of O11
        ("SO 7", ["U1-1"]),
        ("yard 4", ["U1"]),
        ("s2, 6061A-H1", ["H1", "S2"]),
        ("6061a-s3m", ["S3"]),
        ("11", ["S2-1"]),
        ("S9", []),
    ],
)
def test_things_are_found_by_id_or_order(steel, text, found):
    assert [thing.id.removeprefix("6061A-") for thing in steel.search(text)] == found


def test_a_whole_counts_only_its_order_plates(steel):
    outcomes = {"6061A-S1-1": "scrapped", "6061A-S4": "made"}
    assert steel.casts[0].plates_by_outcome(outcomes) == {"scrapped": 1, "planned": 2}


@pytest.mark.parametrize(
    ("day", "hour", "made_min", "minute"),
    [(1, 20, 0, None), (1, 21, 0, 0), (2, 3, 0, 360), (2, 3, 400, 400), (2, 17, 0, 1200), (2, 21, 0, None)],
)
def test_a_replan_proposes_the_plants_time_while_its_day_is_under_way(day, hour, made_min, minute):
    plant = b.plant(time_zone="Asia/Seoul", melt_shop=b.melt_shop(day_start="06:00"))
    now = datetime(2026, 3, day, hour, tzinfo=UTC)
    assert present_minute(plant, Plan(plan_date=b.TODAY, now_min=made_min), now) == minute
