import pytest

from platemill.rules.validation.clock_times import downtime_of, minute_of
from tests import builders as b

SHOP = b.melt_shop(day_start="06:00")


@pytest.mark.parametrize(("text", "minute"), [("06:00", 0), ("12:00", 360), ("2:30", 1230), ("07:00+1", 1500)])
def test_a_time_counts_from_the_start_of_the_day(text, minute):
    assert minute_of(SHOP, text) == minute


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("12:00", "15:30", (360, 570)),
        ("22:00", "02:00", (960, 1200)),
        ("22:00", "06:00", (960, 1440)),
        ("04:00", "08:00", (1320, 1560)),
        ("12:00", "12:00+1", (360, 1800)),
        ("12:00", "", (360, 1440)),
    ],
)
def test_a_downtime_may_pass_midnight_or_have_no_end(start, end, minutes):
    downtime = downtime_of(SHOP, "CC1", start, end)
    assert (downtime.start_min, downtime.end_min) == minutes


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("noon", "", "'noon' is no time of day"),
        ("12:00", "24:30", "'24:30' is no time of day"),
        ("", "14:00", "the time from which it is down"),
        ("12:00", "12:00", "must end after 12:00"),
        ("02:00+1", "23:00+0", r"must end after 02:00\+1"),
        ("07:00+1", "", r"runs from 06:00 to 06:00\+1"),
    ],
)
def test_a_wrong_downtime_is_refused_in_clock_times(start, end, words):
    with pytest.raises(ValueError, match=words):
        downtime_of(SHOP, "CC1", start, end)
