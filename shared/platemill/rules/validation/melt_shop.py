"""Whether a plant with a melt shop gives all that a timetable needs."""

import re
from collections.abc import Iterator

from platemill.model.plant import DAY_MIN, MeltShop, Plant
from platemill.rules.geometry.timing import casting_speed
from platemill.rules.validation.flaws import Flaw, date_flaws, name_flaws
from platemill.rules.validation.spelling import suggestion

TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9]")
_MAX_SUGGESTIONS = 100


def melt_shop_flaws(plant: Plant) -> Iterator[Flaw]:
    if not (shop := plant.melt_shop):
        return
    if not shop.converters:
        yield Flaw("melt_shop.converters", "is missing or empty; list the converters, each with its id and process_min")
    if shop.day_start and not TIME_OF_DAY.fullmatch(shop.day_start):
        yield Flaw("melt_shop.day_start", f"{shop.day_start[:60]!r} is not a time of day; write one such as 06:00")
    for index, refiner in enumerate(plant.refiners):
        if not refiner.process_min:
            yield Flaw(f"refiners[{index}].process_min", "is missing or 0; with a melt_shop, give a charge's minutes")
    for index, caster in enumerate(plant.casters):
        if lacking := [thickness for thickness in caster.thicknesses_mm if not casting_speed(caster, thickness)]:
            message = f"has no row for {max(lacking):g} mm; with a melt_shop, give the speeds of every mould"
            yield Flaw(f"casters[{index}].speeds", message)
    yield from _unit_flaws(plant, shop)


def minute_at(shop: MeltShop, text: str) -> int | None:
    """The first minute of the plan's day at which the clock shows this time, unless it says how many days later.

    None if the text is no time, such as 12:00 or 02:30+1.
    """
    time, plus, days = text.strip().partition("+")
    if not TIME_OF_DAY.fullmatch(time) or (plus and days not in map(str, range(15))):
        return None
    minute = MeltShop(day_start=time).day_start_min - shop.day_start_min
    return max(0, minute + DAY_MIN * int(days)) if plus else minute % DAY_MIN


def _unit_flaws(plant: Plant, shop: MeltShop) -> Iterator[Flaw]:
    """Steps and downtimes name a unit by its id alone."""
    units = {caster.id: f"casters[{index}]" for index, caster in enumerate(plant.casters)}
    refiners = {refiner.id: f"refiners[{index}]" for index, refiner in enumerate(plant.refiners)}
    converters = [(converter.id, f"melt_shop.converters[{index}]") for index, converter in enumerate(shop.converters)]
    for name, path in converters:
        yield from name_flaws(f"{path}.id", name)
    for name, path in (*refiners.items(), *converters):
        if name and units.setdefault(name, path) != path:
            yield Flaw(f"{path}.id", f"{name!r} is also that of {units[name]}; give each unit an id of its own")
    for index, downtime in enumerate(shop.downtimes):
        path = f"melt_shop.downtimes[{index}]"
        if downtime.unit not in units:
            fix = suggestion(downtime.unit, units) if index < _MAX_SUGGESTIONS else "name one"
            yield Flaw(f"{path}.unit", f"there is no converter, refiner or caster {downtime.unit[:60]!r}; {fix}")
        yield from date_flaws(f"{path}.plan_date", downtime.plan_date)
        if 0 < downtime.end_min <= downtime.start_min:
            message = (
                f"{downtime.end_min} is not after start_min, {downtime.start_min}; count both from the day's start"
            )
            yield Flaw(f"{path}.end_min", message)
