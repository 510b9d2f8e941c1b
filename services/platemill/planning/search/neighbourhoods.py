"""The neighbourhoods, from small to large, that are redesigned to find a place for one order in a plan."""

import math
from collections import Counter
from dataclasses import dataclass
from random import Random

from platemill.budget.reserves import INSERTION_CLOSING_S
from platemill.model.day import Day, Order
from platemill.model.plan import Cast
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft, Place
from platemill.planning.search.improvement import filling_work
from platemill.planning.search.parts import Part, sole_part
from platemill.planning.search.rounds import Round, RoundPlan
from platemill.planning.shares import open_orders
from platemill.rules.geometry.casting import lost_t
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.scoring.ledger import Ledger, tally_charge, tally_stock_use

_ITEMS_PER_SIZE, _OTHER_ORDERS_PER_SIZE = 5, 40


@dataclass(frozen=True, slots=True, kw_only=True)
class Neighbourhood:
    revises: bool
    size: int  # in charges, or in casts if it revises
    work: float  # at most; a small day needs less


NEIGHBOURHOODS = (
    Neighbourhood(revises=False, size=3, work=0.3),
    Neighbourhood(revises=False, size=10, work=1.2),
    Neighbourhood(revises=True, size=1, work=1.5),
    Neighbourhood(revises=True, size=3, work=5),
    Neighbourhood(revises=True, size=1000, work=20),
)


def neighbourhoods_for(draft: Draft, order: Order) -> list[Neighbourhood]:
    """Refilling is of use only if some charge or stock item can give the order a plate."""
    has_steel = suitable_places(draft, order) or any(grade_index(draft.day).fitting_items(order))
    return [neighbourhood for neighbourhood in NEIGHBOURHOODS if neighbourhood.revises or has_steel]


def suitable_places(draft: Draft, order: Order) -> list[Place]:
    """The charges, other than those of kept casts, whose grade set and section suit the order."""
    sets, casts = draft.day.plant.grade_set_by_id, draft.casts
    return [
        (number, at)
        for number in draft.free_casts
        if _can_roll(draft.day, casts[number], order)
        for at, charge in enumerate(casts[number].charges)
        if order.grade in sets[charge.grade_set].grades
    ]


def spare_t(draft: Draft, place: Place) -> float:
    """How many more tonnes of order slab the charge could hold."""
    ledger, caster = _ledger(draft, place), draft.day.plant.caster_by_id[draft.casts[place[0]].caster]
    return caster.max_charge_t - ledger.order_slab_t - lost_t(draft.day.plant, draft.casts[place[0]], place[1])


def part_around(draft: Draft, order: Order, neighbourhood: Neighbourhood, rng: Random) -> Part:
    """It takes in whatever holds a rejected pattern too, since that has to be designed anew in any case."""
    day, rejected = draft.day, draft.preferences.rejected
    places = {
        *(
            _casts(draft, order, neighbourhood, rng)
            if neighbourhood.revises
            else _charges(draft, order, neighbourhood, rng)
        ),
        *(place for place in draft.free_places if _holds_rejected(draft, place) and not neighbourhood.revises),
    }
    grades = {
        grade for c, at in places for grade in day.plant.grade_set_by_id[draft.casts[c].charges[at].grade_set].grades
    }
    if (
        neighbourhood.revises
    ):  # the order may bring in a charge or a cast of other grades, which other orders must then fill
        homes = [each for each in day.plant.grade_sets if order.grade in each.grades]
        near = {name for home in homes for name in (home.id, *home.followed_by)}
        grades.update(grade for name in near for grade in day.plant.grade_set_by_id[name].grades)
    others = [other for other in open_orders(day, draft.ledger) if other.grade in grades | {order.grade}]
    others.sort(
        key=lambda other: (other.grade, other.thickness_mm) != (order.grade, order.thickness_mm) and rng.random()
    )
    size = max(neighbourhood.size, len(places)) * (2 if neighbourhood.revises else 1)
    items = sorted(
        grade_index(day).fitting_items(order), key=lambda item: (item.item_id in draft.ledger.item_ids, rng.random())
    )
    on_facility = [use for use in draft.stock if order.facilities and _shared_t(tally_stock_use(day, use), order)]
    item_ids = [
        *(item.item_id for item in items[: day.fewest_plates(order) + _ITEMS_PER_SIZE * size]),
        *(use.item_id for use in on_facility[:size]),
        *(use.item_id for use in draft.stock if rejected.intersection(patterns_of((), [use]))),
    ]
    order_ids = [order.order_id, *(other.order_id for other in others[: _OTHER_ORDERS_PER_SIZE * size])]
    return sole_part(draft, sorted(places), item_ids, order_ids)


async def redesign(
    context: SearchContext, draft: Draft, part: Part, neighbourhood: Neighbourhood, *, moves: int = 1
) -> Draft:
    """The best of these moves on the part, or the draft as it was if none finds better."""
    work = min(neighbourhood.work, 4 * filling_work(context.day), context.clock.left / 2)
    plan = RoundPlan(moves=moves, revises=neighbourhood.revises, work=work, closing_s=INSERTION_CLOSING_S)
    return await Round(context, draft, [part], plan).run()


def _charges(draft: Draft, order: Order, neighbourhood: Neighbourhood, rng: Random) -> list[Place]:
    """The suitable charges with most room, and some that take up the order's facilities."""
    places = sorted(suitable_places(draft, order), key=lambda place: -(1 + spare_t(draft, place)) * rng.uniform(0.5, 1))
    rivals = Counter(
        {place: _shared_t(_ledger(draft, place), order) for place in draft.free_places if order.facilities}
    )
    chosen = places[: max(neighbourhood.size, _charges_needed(draft.day, order))]
    return chosen + [place for place, shared_t in rivals.most_common(neighbourhood.size // 3) if shared_t]


def _casts(draft: Draft, order: Order, neighbourhood: Neighbourhood, rng: Random) -> list[Place]:
    """Casts whose section suits the order, and of those the ones with grades nearest to its own."""
    day, sets = draft.day, draft.day.plant.grade_set_by_id
    homes = {each.id for each in day.plant.grade_sets if order.grade in each.grades}

    def promise(number: int) -> tuple[bool, bool, float]:
        cast = draft.casts[number]
        is_near = any(homes & {charge.grade_set, *sets[charge.grade_set].followed_by} for charge in cast.charges)
        return _can_roll(day, cast, order), is_near, rng.random()

    places: list[Place] = []
    for taken, number in enumerate(sorted(draft.free_casts, key=promise, reverse=True)):
        if taken < neighbourhood.size or len(places) < _charges_needed(day, order):
            places += ((number, at) for at in range(len(draft.casts[number].charges)))
    return places


def _charges_needed(day: Day, order: Order) -> int:
    """Twice what the order would fill, to leave a choice of what gives way."""
    charge_t = min((caster.max_charge_t for caster in day.plant.casters), default=math.inf)
    return math.ceil(2 * day.owed_t(order) / charge_t)


def _can_roll(day: Day, cast: Cast, order: Order) -> bool:
    reaches = (grade_index(day).section_reach(cast.caster, cast.thickness_mm, mm) for mm in set(cast.strand_widths_mm))
    return any(reach.covers(Size.of(order)) for reach in reaches)


def _holds_rejected(draft: Draft, place: Place) -> bool:
    cast, rejected = draft.casts[place[0]], draft.preferences.rejected
    alone = Cast(caster=cast.caster, thickness_mm=cast.thickness_mm, charges=(cast.charges[place[1]],))
    return bool(rejected and rejected.intersection(patterns_of([alone])))


def _shared_t(ledger: Ledger, order: Order) -> float:
    return sum(ledger.used.facility_t.get(facility, 0) for facility in order.facilities)


def _ledger(draft: Draft, place: Place) -> Ledger:
    return tally_charge(draft.day, draft.casts[place[0]], place[1])
