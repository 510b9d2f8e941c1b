"""Reading the times that a planner types as minutes of the plan's day. `MeltShop.clock_time` writes them."""

from platemill.model.plant import DAY_MIN, Downtime, MeltShop
from platemill.rules.validation.melt_shop import minute_at


def minute_of(shop: MeltShop, text: str) -> int:
    """The first minute of the plan's day at which the clock shows this time, unless it says how many days later.

    Raises ValueError if the text is no time.
    """
    if (minute := minute_at(shop, text)) is None:
        raise ValueError(f"{text[:60]!r} is no time of day: write 12:00, or 02:30+1 for the next date")
    return minute


def downtime_of(shop: MeltShop, unit: str, start_text: str, end_text: str) -> Downtime:
    """The unit's downtime between two times of day. Raises ValueError if they make none.

    An end before the start lies on the next date, and without an end the unit is down for the rest of the day.
    Whether the plant has such a unit is checked with the rest of the plant.
    """
    if not (unit.strip() and start_text.strip()):
        raise ValueError("a downtime needs its unit and the time from which it is down")
    start_min = minute_of(shop, start_text)
    start = shop.clock_time(start_min)
    if start_min >= shop.horizon_min:
        day = f"{shop.clock_time(0)} to {shop.clock_time(shop.horizon_min)}"
        raise ValueError(f"{unit}'s downtime begins at {start}, outside the plan's day, which runs from {day}")
    end_min = minute_of(shop, end_text) if end_text.strip() else shop.horizon_min
    if end_min < start_min and "+" not in end_text:
        end_min = start_min + (end_min - start_min) % DAY_MIN
    if end_min <= start_min:
        raise ValueError(f"{unit}'s downtime must end after {start}: give a later end, or none for the rest of the day")
    return Downtime(unit=unit.strip(), start_min=start_min, end_min=end_min)
