"""The resources of which a plan has less left than an order needs. Each is a fact of the plan, with its numbers."""

from collections.abc import Iterator

from platemill.files.errors import plural
from platemill.model.day import Order
from platemill.model.questions import Bottleneck
from platemill.planning.draft import Draft
from platemill.planning.search.neighbourhoods import spare_t, suitable_places
from platemill.planning.shares import less
from platemill.planning.timing import spare_time
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.scoring.capacity import capacities


def bottlenecks(draft: Draft, order: Order) -> tuple[Bottleneck, ...]:
    return tuple(_bottlenecks(draft, order))


def _bottlenecks(draft: Draft, order: Order) -> Iterator[Bottleneck]:
    day, index = draft.day, grade_index(draft.day)
    limits, needed_t = capacities(day.plant), draft.ledger.lacks_t(day, order)
    left, lacks = less(limits, draft.ledger.used), f"the order lacks {needed_t:,.1f} t"
    for name in order.facilities:
        if left.facility_t[name] + EPS < needed_t:
            detail = f"{left.facility_t[name]:,.1f} of its {limits.facility_t[name]:,.0f} t are left, and {lacks}."
            yield Bottleneck(kind="facility", id=name, detail=detail)

    casters, size = index.casters[order.grade], Size.of(order)
    mills = [name for name in limits.mill_t if index.cast_reach(casters, (name,)).covers(size)]
    if sum(left.mill_t[name] for name in mills) + EPS < needed_t:
        for name in mills:
            detail = f"{left.mill_t[name]:,.1f} of its {limits.mill_t[name]:,.0f} t are left, and {lacks}."
            yield Bottleneck(kind="mill", id=name, detail=detail)

    # A slab does not split, so room that is less than one plate is of no use.
    places = suitable_places(draft, order)
    room_t = sum(tonnes for place in places if (tonnes := spare_t(draft, place)) + EPS >= day.plate_t(order))
    if room_t + EPS >= needed_t:
        return
    room = f"The plan's {plural(len(places), 'suitable charge')} can take {room_t:,.1f} t more, and {lacks}."
    room = room if places else "No charge suits both its grade and its size."
    able = [name for name in casters if index.cast_reach((name,)).covers(size)]
    time = spare_time(draft)
    for name in able:
        caster, spare = day.plant.caster_by_id[name], left.caster_charges[name]
        can_grow = any(cast.caster == name and len(cast.charges) < caster.max_charges for cast in draft.casts)
        if spare < (1 if can_grow else max(1, caster.min_charges)):
            detail = f"{spare} of its {plural(caster.capacity_charges, 'charge')} are left. {room}"
            yield Bottleneck(kind="caster", id=name, detail=detail)
        elif time and spare >= caster.min_charges and not time.on_caster(caster, order.grade):
            lacking = f"the timetable has no room on it for another cast of {order.grade}"
            yield Bottleneck(
                kind="time", id=name, detail=f"It has {plural(spare, 'charge')} left, but {lacking}. {room}"
            )
    sets = [each for each in day.plant.grade_sets if order.grade in each.grades]
    refiners = dict.fromkeys(name for each in sets for name in each.refiners)
    if able and all(each.refiners for each in sets) and not any(left.refiner_charges[name] for name in refiners):
        for name in refiners:
            detail = f"0 of its {plural(limits.refiner_charges[name], 'charge')} are left, and {order.grade} needs one."
            yield Bottleneck(kind="refiner", id=name, detail=detail)
    for item in () if able else index.fitting_items(order):
        if item.item_id in draft.ledger.item_ids:
            yield Bottleneck(kind="stock", id=item.item_id, detail="Only stock can give it, and this item is in use.")
