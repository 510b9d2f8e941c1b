from dataclasses import replace

import pytest

from platemill.cli.options.replan_flags import replan_flags
from platemill.files.errors import InputError
from platemill.model.plan import StockUse
from platemill.model.plant import Downtime
from platemill.model.runs import Steadiness
from platemill.planning.naming import named
from tests import builders as b
from tests.tiny_plans import cast_for, singles

PLANT = b.plant(melt_shop=b.melt_shop(day_start="06:00"))
USES = [StockUse(item_id=item_id) for item_id in ("4711", "BAY 2, A")]
EARLIER = named(b.plan(b.day(), [cast_for(singles("O", 10))], USES), "6061A")


def test_keep_takes_numbers_and_ids_in_any_mix():
    flags = replan_flags(["4711", "BAY 2, A"], ["1,6061A-S3"], now="12:00")
    kept = ("6061A-S3", "4711", "BAY 2, A")
    assert flags.steadiness(PLANT, EARLIER) == Steadiness(keep_casts=(1,), keep_ids=kept, now_min=360)


def test_the_start_of_the_day_is_a_time_too():
    assert replan_flags(now="06:00").steadiness(PLANT, EARLIER) == Steadiness(not_begun=True)


def test_down_gives_a_downtime_for_each_flag():
    assert replan_flags(down=["CC1=22:00-02:00", "BOF1=12:00-"]).downtimes(PLANT) == (
        Downtime(unit="CC1", start_min=960, end_min=1200),
        Downtime(unit="BOF1", start_min=360, end_min=1440),
    )


@pytest.mark.parametrize(
    ("plant", "text", "words"),
    [
        (PLANT, "CC1", "write UNIT=12:00-15:30"),
        (PLANT, "cc1=12:00-", "did you mean 'CC1'"),
        (PLANT, "CC1=noon-", "--down: 'noon' is no time of day"),
        (replace(PLANT, melt_shop=None), "CC1=12:00-", "--down needs a timetable"),
    ],
)
def test_a_wrong_downtime_is_refused(plant, text, words):
    with pytest.raises(InputError, match=words):
        replan_flags(down=[text]).downtimes(plant)
