"""The book as the replan of a released plan sees it: as it is now, but with that plan still to be made.

What the shop has reported must stay in the new plan. An order keeps the room for such plates whatever has become of it,
and gets more room for those of them that are lost.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from platemill.coordinator.book.demand import covered
from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.booking import Booking, Reports
from platemill.model.amounts import NOTHING, Amount, Production
from platemill.model.book import ItemRecord, Lot, Mark, OrderRecord
from platemill.model.day import Day, Order
from platemill.model.plan import Charge
from platemill.planning.remainders import remainder
from platemill.rules.geometry.rolling import EPS
from platemill.rules.validation.day import order_problems


class ReplanBook(NamedTuple):
    book: State  # only for making a day
    keep_ids: tuple[str, ...]
    drop_ids: tuple[str, ...]
    left_out: list[str]  # a sentence for each order that cannot be planned as it is now


def replan_book(state: State, released: Booked, now_min: int) -> ReplanBook:
    """The book without the release, and what of the release has happened or will not."""
    contents, booking, day = released.contents, released.booking, Day(plant=state.require_plant())
    keep_ids, drop_ids = _settled(released, now_min)
    source_ids = dict.fromkeys(source_id for thing_id in keep_ids for source_id in contents.reach[thing_id])
    kept = Booking(contents, Reports(released.stored.actuals), source_ids=source_ids).production
    book, left_out = state.copy_of_book(), []
    for order_id in booking.production:
        if not (record := state.orders.get(order_id)):
            continue
        staying, lot = kept.get(order_id, Production()), _lot(record, released.run_id)
        rest = open_without(day, record, released.run_id, staying.lost)
        is_changed = bool(record.order and lot and not lot.fits(record.order))
        planned = lot.production.planned if lot and is_changed and lot.kept else staying.planned
        is_wanted = rest and not is_changed and record.mark != "hold" and not order_problems(day.plant, rest)
        if planned and not (is_wanted and rest and _has_room(rest, planned)):
            if rest and is_changed:
                left_out.append(
                    f"order {order_id} as it is now: plates of it as it was are made, so it waits for the next plan"
                )
            book.orders[order_id] = _standing_in(record, _exactly(contents.day.order_by_id[order_id], planned), "")
        elif rest:
            book.orders[order_id] = _standing_in(record, rest, record.mark)
    for item_id in booking.added:
        book.items.pop(item_id, None)
    for item_id in booking.consumed:
        book.items[item_id] = ItemRecord(item_id=item_id, item=contents.day.item_by_id[item_id])
    return ReplanBook(book, keep_ids, drop_ids, left_out)


def open_without(day: Day, record: OrderRecord, run_id: str, lost: Amount = NOTHING) -> Order | None:
    """What a plan in this release's place may give the order, if `lost` of that plan's plates are lost already."""
    if record.state == "cancelled" or not record.order:
        return None
    lot = _lot(record, run_id)
    counted = lot.production.good if lot and (lot.kept or lot.fits(record.order)) else NOTHING
    return remainder(day, record.order, covered(record) - counted - lost)


def _lot(record: OrderRecord, run_id: str) -> Lot | None:
    return next((lot for lot in record.lots if lot.run_id == run_id), None)


def _has_room(order: Order, amount: Amount) -> bool:
    return amount.tonnes <= order.max_t + EPS if order.is_by_weight else amount.plates <= order.max_plates


def _exactly(order: Order, amount: Amount) -> Order:
    return replace(order, min_plates=amount.plates, max_plates=amount.plates, min_t=0, max_t=0)


def _standing_in(record: OrderRecord, order: Order, mark: Mark) -> OrderRecord:
    return OrderRecord(order_id=record.order_id, version=record.version, order=order, mark=mark)


def _settled(released: Booked, now_min: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The ids of what must stay exactly as it is, and of what must leave the plan since it was not made."""
    contents, booking = released.contents, released.booking
    keep_ids: list[str] = []
    drop_ids: list[str] = []
    for cast in contents.plan.casts:
        standing = _up_to_last(cast.charges, lambda charge: not booking.untouched.issuperset(_slab_ids(charge)))
        poured = _up_to_last(
            standing, lambda charge: _has_begun(charge, now_min) or not booking.made.isdisjoint(_slab_ids(charge))
        )
        if poured and not contents.day.plant.melt_shop:  # without a timetable, no cast can be cut short
            standing = poured = cast.charges
        drop_ids += (charge.id for charge in cast.charges[len(standing) :])
        for charge in poured:
            reported = [slab_id for slab_id in _slab_ids(charge) if slab_id in booking.reported]
            keep_ids += [charge.id] if reported == _slab_ids(charge) else reported
    for use in contents.plan.stock:
        if use.id in booking.untouched:
            drop_ids.append(use.id)
        elif use.id in booking.made or (now_min and use.id in booking.reported):
            keep_ids.append(use.id)
    return tuple(keep_ids), tuple(drop_ids)


def _up_to_last(charges: tuple[Charge, ...], holds: Callable[[Charge], bool]) -> tuple[Charge, ...]:
    return charges[: max((number for number, charge in enumerate(charges, 1) if holds(charge)), default=0)]


def _has_begun(charge: Charge, now_min: int) -> bool:
    return any(step.start_min < now_min for step in charge.steps)


def _slab_ids(charge: Charge) -> list[str]:
    return [slab.id for slab in charge.slabs()]
