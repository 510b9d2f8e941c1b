"""The book as the replan of a released plan sees it: as it is now, but with that plan still to be made.

What has been reported must stay in the new plan. An order keeps the room for such plates whatever has become of it,
and gets more room for those of them that are lost.
"""

from collections.abc import Callable, Set
from dataclasses import replace
from typing import NamedTuple

from platemill.coordinator.book.demand import covered
from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.booking import Booking, Reports
from platemill.model.amounts import NOTHING, Amount, Production
from platemill.model.book import ItemRecord, Lot, OrderRecord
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
    contents = released.contents
    booking = released.booking
    day = Day(plant=state.require_plant())
    keep_ids, drop_ids = _settled(released, now_min, _told_by_totals(state, released))
    kept = Booking(contents, Reports(released.stored.actuals), source_ids=contents.sources_of(keep_ids)).production
    book = state.copy_of_book()
    left_out = []
    for record in filter(None, map(state.orders.get, booking.production)):
        order_id = record.order_id
        staying = kept.get(order_id, Production())
        rest = open_without(day, record, released.run_id, staying.lost)
        lot = _lot(record, released.run_id)
        is_changed = bool(record.order and lot and not lot.fits(record.order))
        # A planner who has kept the plates of a changed order wants them all, reported or not.
        plates = lot.production.planned if lot and is_changed and lot.kept else staying.planned
        if plates and (is_changed or not _takes(day, record, rest, plates)):
            # The order stands in the day as it was, for just these plates.
            as_made = replace(contents.day.order_by_id[order_id], min_t=0, max_t=0)
            as_made = replace(as_made, min_plates=plates.plates, max_plates=plates.plates)
            book.orders[order_id] = OrderRecord(order_id=order_id, order=as_made)
            if rest and is_changed:
                left_out.append(f"order {order_id} as it is now: plates of it as it was stay, so it waits a plan")
        elif rest:
            book.orders[order_id] = OrderRecord(order_id=order_id, order=rest, mark=record.mark)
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


def _takes(day: Day, record: OrderRecord, rest: Order | None, plates: Amount) -> bool:
    """Whether a run may give these plates to what is left of the order."""
    if not rest or record.mark == "hold" or order_problems(day.plant, rest):
        return False
    return plates.tonnes <= rest.max_t + EPS if rest.is_by_weight else plates.plates <= rest.max_plates


def _told_by_totals(state: State, released: Booked) -> set[str]:
    """The sources with plates of an order whose totals may tell of this release. Totals do not say which plates."""
    plate_ids: list[str] = []
    for record in filter(None, map(state.orders.get, released.booking.production)):
        if report := record.report:
            run_ids = [lot.run_id for lot in record.lots]
            earlier = record.lots[: run_ids.index(released.run_id)] if released.run_id in run_ids else record.lots
            own = released.booking.production[record.order_id]
            known = sum((lot.production.planned - lot.production.not_made for lot in earlier), record.untraced)
            known += record.unreleased + own.made + own.scrapped + own.stocked
            if report.made_plates + report.scrapped_plates > known.plates:
                plate_ids += (plate.item.item_id for plate in released.contents.plates_of[record.order_id])
    return set(released.contents.sources_of(plate_ids))


def _settled(released: Booked, now_min: int, told: Set[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The ids of what must stay exactly as it is, and of what must leave the plan since it was not made."""
    contents = released.contents
    booking = released.booking
    has_timetable = contents.day.plant.melt_shop is not None
    made = booking.made if has_timetable else booking.made | told  # a timetable says which slabs can be meant
    reported = booking.reported | told
    keep_ids: list[str] = []
    drop_ids: list[str] = []
    for cast in contents.plan.casts:
        standing = _up_to_last(cast.charges, lambda charge: not booking.untouched.issuperset(_slab_ids(charge)))
        poured = _up_to_last(standing, lambda each: each.has_begun(now_min) or not made.isdisjoint(_slab_ids(each)))
        if poured and not has_timetable:  # without one, no cast can be cut short
            standing = poured = cast.charges
        drop_ids += (charge.id for charge in cast.charges[len(standing) :])
        for charge in poured:
            slab_ids = [slab_id for slab_id in _slab_ids(charge) if slab_id in reported]
            keep_ids += [charge.id] if slab_ids == _slab_ids(charge) else slab_ids
    for use in contents.plan.stock:
        if use.id in booking.untouched:
            drop_ids.append(use.id)
        elif use.id in booking.made or use.id in told or (now_min and use.id in reported):
            keep_ids.append(use.id)
    return tuple(keep_ids), tuple(drop_ids)


def _up_to_last(charges: tuple[Charge, ...], holds: Callable[[Charge], bool]) -> tuple[Charge, ...]:
    return charges[: max((number for number, charge in enumerate(charges, 1) if holds(charge)), default=0)]


def _slab_ids(charge: Charge) -> list[str]:
    return [slab.id for slab in charge.slabs()]
