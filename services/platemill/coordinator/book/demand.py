"""Open demand: what was ordered, less the plates that count for the order.

A plate counts from its release until it is scrapped, reported not made or sent to stock, and only while it is what the
order asks for. The shop reports on plates by id and the ERP by totals. Both may tell of the same plates, so the larger
figure stands.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from platemill.coordinator.book.state import State
from platemill.model.amounts import NOTHING, Amount, Production
from platemill.model.book import Lot, OrderRecord
from platemill.model.day import Day, Order
from platemill.planning.remainders import remainder


def recounted(day: Day, record: OrderRecord, time: datetime) -> OrderRecord:
    """The record after a change at this time, with its totals, its state and what it lacks worked out anew."""
    if record.lots or record.report or record.released_plates:
        record = _with_totals(record)
    if record.state == "cancelled" or record.order is None:
        return replace(record, update_time=time, resent=False, state="cancelled", open_plates=0, open_t=0, conflict="")
    rest = remainder(day, record.order, covered(record))
    return replace(
        record,
        update_time=time,
        resent=False,
        state="open" if rest else "complete",
        open_plates=day.fewest_plates(rest) if rest else 0,
        open_t=day.owed_t(rest) if rest else 0,
        conflict="; ".join(map(_describe_conflict, conflicting_lots(record))),
    )


def covered(record: OrderRecord) -> Amount:
    """The plates that count for the order."""
    if not (record.released_plates or record.report):
        return NOTHING
    unwanted = _total(conflicting_lots(record)).good - record.unwanted_scrap
    return (standing(record) + credited(record)).beyond(unwanted)


def standing(record: OrderRecord) -> Amount:
    """The released plates that are not lost."""
    return Amount(record.released_plates, record.released_t) - Amount(record.scrapped_plates, record.scrapped_t)


def made_unreleased(record: OrderRecord) -> Amount:
    """What the ERP's totals say was made outside every release."""
    if not (report := record.report):
        return NOTHING
    production = _total(record.lots)
    released = record.untraced + production.planned - production.not_made
    excess = Amount(report.made_plates, report.made_t).beyond(released)
    return max(record.unreleased, excess if excess.plates else NOTHING)  # plates may weigh a little more than planned


def credited(record: OrderRecord) -> Amount:
    """The plates made outside every release that count, since the ERP has not taken them off the order itself."""
    made = made_unreleased(record)
    if not (made and record.order and record.open_figure and record.open_figure.delivered):
        return made
    fraction = max(0, 1 - record.open_figure.delivered / in_unit_of(record.order, made))
    return Amount(round(fraction * made.plates), fraction * made.tonnes)


def conflicting_lots(record: OrderRecord) -> list[Lot]:
    """The lots with plates that the order no longer asks for, and on which no planner has decided."""
    order = record.order
    return [lot for lot in record.lots if order and not (lot.kept or lot.fits(order)) and lot.production.good.plates]


def in_unit_of(order: Order, amount: Amount) -> float:
    """The amount in the order's own unit: tonnes for an order by weight, and otherwise plates."""
    return amount.tonnes if order.is_by_weight else amount.plates


def open_order(day: Day, record: OrderRecord) -> Order | None:
    """What is left of the order to plan."""
    return remainder(day, record.order, covered(record)) if record.state == "open" and record.order else None


def open_day(state: State) -> Day:
    """The open demand and the available stock, as a day."""
    day = Day(plant=state.require_plant())
    return replace(
        day,
        orders=tuple(order for record in state.orders.values() if (order := open_order(day, record))),
        stock=tuple(record.item for record in state.items.values() if record.item and record.state == "available"),
    )


def _with_totals(record: OrderRecord) -> OrderRecord:
    by_id = _total(record.lots)
    report = record.report
    released = record.untraced + by_id.planned - by_id.not_made - by_id.stocked
    made = _larger(by_id.made, Amount(report.made_plates, report.made_t) if report else NOTHING)
    scrapped = _larger(by_id.scrapped, Amount(report.scrapped_plates, report.scrapped_t) if report else NOTHING)
    counted = replace(
        record,
        released_plates=released.plates,
        released_t=released.tonnes,
        made_plates=made.plates,
        made_t=made.tonnes,
        scrapped_plates=min(scrapped.plates, released.plates),
        scrapped_t=min(scrapped.tonnes, released.tonnes),
        release_run_id=record.lots[-1].run_id if record.lots else record.release_run_id if record.untraced else "",
        unwanted_scrap=_unwanted_scrap(record, scrapped - by_id.scrapped),
    )
    if record.order and (figure := record.open_figure):
        reopened = figure.reopened + in_unit_of(record.order, standing(record).beyond(standing(counted)))
        return replace(counted, open_figure=replace(figure, reopened=reopened))
    return counted


def _unwanted_scrap(record: OrderRecord, by_totals: Amount) -> Amount:
    """The scrap that is known only by totals and is of plates in conflict: all of it, until others are released."""
    unwanted = _total(conflicting_lots(record)).good
    has_others = record.untraced or _total(record.lots).good > unwanted
    return min(by_totals, unwanted, record.unwanted_scrap if has_others else unwanted)


def with_plates_named(record: OrderRecord) -> OrderRecord:
    """Before the order changes: the record with a lot that says what the plates outside every release are."""
    order = record.order
    plates = record.untraced + credited(record)
    if not (order and plates) or any(not lot.run_id for lot in record.lots):
        return record
    lot = Lot.of(order, "", order.length_mm, order.longest_mm)
    lot = replace(lot, production=Production(planned=plates, made=plates))
    return replace(
        record, lots=(lot, *record.lots), untraced=NOTHING, unreleased=record.unreleased.beyond(credited(record))
    )


def _larger(by_id: Amount, by_totals: Amount) -> Amount:
    """Of as many plates, those that are known by id have the exact weight."""
    return by_id if by_id.plates >= by_totals.plates else by_totals


def _total(lots: Iterable[Lot]) -> Production:
    return sum((lot.production for lot in lots), Production())


def _describe_conflict(lot: Lot) -> str:
    lengths = " to ".join(dict.fromkeys(f"{length_mm:,}" for length_mm in (lot.length_mm, lot.max_length_mm)))
    kind = f"{lot.grade} {lot.condition}".strip()
    size = f"{lot.thickness_mm:g} × {lot.width_mm:,} × {lengths} mm"
    source = lot.run_id or "no known run"
    return f"{source} released {lot.production.good} of {kind}, {size}, which the order no longer asks for"
