"""The last step of cast-slab design, which keeps rule K3 over all the casts and stock uses of a share.

Filling and cast selection keep the surplus limits for the slabs that they design. Cast-slab design then adds surplus
slabs and drops order slabs, one cast at a time, and both shift ratios that only several casts together can keep.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.design import CastTemplate
from platemill.model.plan import Cast, Charge, Slab, StockUse
from platemill.rules.checker.slabs import slab_faults
from platemill.rules.geometry.mother_plates import mother_t
from platemill.rules.geometry.rolling import EPS, Route
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.potential import surplus_plate_t
from platemill.rules.scoring.value import surplus_slack_t

_TOLERANCE_T = EPS / 10  # less than the rule's, since the shares of a round add up


class Production(NamedTuple):
    casts: tuple[Cast, ...]  # each with its open charges alone, and with none if it cannot be cast
    stock: tuple[StockUse, ...]


class _Cutback(NamedTuple):
    """A way to have less surplus plate: `new` takes the place of `old`."""

    old: Slab
    new: Slab
    freed_t: float


def within_surplus_limits(
    day: Day, slack: Mapping[str, float], templates: Sequence[CastTemplate], production: Production
) -> Production | None:
    """The production, cut back until it fits the slack of its share. None if no cutback makes it fit."""
    while True:
        own_t = _slack_t(day, list(map(_in_place, templates, production.casts)), production.stock)
        excess_t = {name: -slack.get(name, 0) - own_t[name] for name in own_t}
        if excess_t["surplus_slab_ratio"] > _TOLERANCE_T:
            smaller = _without_worst_cast(day, production)
        elif excess_t["surplus_ratio"] > _TOLERANCE_T:
            smaller = _with_less_surplus_plate(day, production, excess_t["surplus_ratio"])
        else:
            return production
        if smaller is None:
            return None
        production = smaller


def _in_place(template: CastTemplate, cast: Cast) -> Cast:
    """The open charges between empty ones for those that are kept, since what a charge loses depends on its place."""
    if not cast.charges:
        return cast
    own = iter(cast.charges)
    charges = (Charge(grade_set=charge.grade_set) if charge.kept else next(own) for charge in template.charges)
    return replace(cast, charges=tuple(charges))


def _slack_t(day: Day, casts: Sequence[Cast], stock: Sequence[StockUse]) -> dict[str, float]:
    return surplus_slack_t(day, tally(day, [cast for cast in casts if cast.charges], stock))


def _without_worst_cast(day: Day, production: Production) -> Production | None:
    casts = list(production.casts)
    slack_t = [_slack_t(day, [cast], ())["surplus_slab_ratio"] for cast in casts]
    if min(slack_t, default=0) >= 0:
        return None
    worst = slack_t.index(min(slack_t))
    casts[worst] = replace(casts[worst], charges=())
    return production._replace(casts=tuple(casts))


def _with_less_surplus_plate(day: Day, production: Production, excess_t: float) -> Production | None:
    """Order plates are given up last. The smallest cutback that is enough is taken, or else the largest."""

    def rank(cutback: _Cutback) -> tuple[bool, bool, float]:
        return cutback.new.mother_plate is None, cutback.freed_t < excess_t, abs(cutback.freed_t - excess_t)

    if (cutback := min(_cutbacks(day, production), key=rank, default=None)) is None:
        return None
    uses = (replace(use, slabs=_swapped(use.slabs, cutback)) for use in production.stock)
    return Production(
        tuple(_cut_back(cast, cutback) for cast in production.casts),
        tuple(use for use in uses if use.pieces or any(slab.mother_plate for slab in use.slabs)),
    )


def _cutbacks(day: Day, production: Production) -> Iterator[_Cutback]:
    """A surplus plate becomes waste. Where its mother plate needs it for the least yield, the slab stays unrolled."""
    for slab, route, grades in _routed_slabs(day, production):
        if not ((plate := slab.mother_plate) and (surplus_t := surplus_plate_t(day, plate))):
            continue
        ordered = tuple(piece for piece in plate.pieces if piece.order_id)
        bare = replace(slab, mother_plate=replace(plate, pieces=ordered))
        if not any(slab_faults(day, bare, route, grades)):
            yield _Cutback(slab, bare, surplus_t)
        elif (freed_t := surplus_t - day.plant.max_surplus_ratio * mother_t(day, plate)) > 0:
            yield _Cutback(slab, replace(slab, mother_plate=None), freed_t)


def _routed_slabs(day: Day, production: Production) -> Iterator[tuple[Slab, Route, tuple[str, ...]]]:
    """Each slab with its route and the grades that it serves."""
    mills = day.plant.mill_by_id
    for cast in production.casts:
        for charge in cast.charges:
            for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=True):
                for cast_slab in strand.cast_slabs:
                    route = Route(mills[cast_slab.mill], cast.thickness_mm, width_mm, cast.caster)
                    yield from ((slab, route, (slab.grade,)) for slab in cast_slab.slabs)
    for use in production.stock:
        item = day.item_by_id[use.item_id]
        for slab in use.slabs:
            yield slab, Route(mills[use.mill], item.thickness_mm, item.width_mm), day.plant.grades_served(item.grade)


def _cut_back(cast: Cast, cutback: _Cutback) -> Cast:
    return cast.with_slabs(lambda slab: cutback.new if slab is cutback.old else slab)


def _swapped(slabs: Sequence[Slab], cutback: _Cutback) -> tuple[Slab, ...]:
    return tuple(cutback.new if slab is cutback.old else slab for slab in slabs)
