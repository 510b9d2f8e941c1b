"""The scheduling problem: a flexible flow shop with limited waiting, whose last stage works in unbroken casts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from platemill.model.plan import Step
from platemill.rules.geometry.timing import waits_min


class UnitChoice(NamedTuple):
    """A unit that could do a stage, and how long it would take. Only casting may take more than the least."""

    unit: str
    least_min: int
    most_min: int


Stage = tuple[UnitChoice, ...]


class Routing(NamedTuple):
    """A charge's stages in order. The last is casting, and lists the same casters for all the charges of a cast."""

    stages: tuple[Stage, ...]
    due_min: int | None = None  # when its casting should end


CastRouting = tuple[Routing, ...]
CastSteps = tuple[tuple[Step, ...], ...]  # the steps of each charge
Timetable = tuple[CastSteps, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class ShopLimits:
    """All of the problem but its casts."""

    earliest_min: int = 0
    horizon_min: int
    transfer_min: int = 0
    max_wait_min: int = 0
    waiting_weight: float = 1  # against a minute by which a charge misses its due time
    setup_min: Mapping[str, int] = field(default_factory=dict)  # by caster
    closed: tuple[Step, ...] = ()  # downtimes, and the times of other casts with their setup on either side
    room: Mapping[str, int] = field(default_factory=dict)  # the most charges, for the units that have a limit
    wanted: Mapping[str, int] = field(default_factory=dict)  # the charges that usage targets lack
    scarce: frozenset[str] = frozenset()  # units that other charges cannot do without, and so are used last


def cost(shop: ShopLimits, casts: Sequence[CastRouting], timetable: Timetable) -> float:
    """The weighted waiting, plus the minutes by which castings end before or after their due times."""
    return sum(
        shop.waiting_weight * sum(waits_min(steps, shop.transfer_min))
        + (0 if routing.due_min is None else abs(steps[-1].end_min - routing.due_min))
        for cast, cast_steps in zip(casts, timetable, strict=True)
        for routing, steps in zip(cast, cast_steps, strict=True)
    )
