"""What a plan leaves for the day after it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import count

from platemill.model.day import Day, StockItem
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.planning.remainders import amount_made, remainder, unmet_remainders
from platemill.report.places import placed_slabs, sheets
from platemill.rules.geometry.mother_plates import condition_of
from platemill.rules.scoring.ledger import tally


def next_day(day: Day, plan: Plan) -> Day:
    """As a release would leave the book: complete orders close, others shrink, and surplus becomes stock.

    A remainder that no whole plates can meet would make the day invalid. `left_out_after` names those.
    """
    ledger = tally(day, plan.casts, plan.stock)
    unmet = unmet_remainders(day, ledger)
    orders = {
        order.order_id: rest
        for order in day.orders
        if order.order_id not in unmet and (rest := remainder(day, order, amount_made(day, ledger, order)))
    }
    names = (name for number in count(1) if (name := f"surplus-{day.plan_date}-{number}") not in day.item_by_id)
    unused = (item for item in day.stock if item.item_id not in ledger.item_ids)
    return Day(
        plant=day.plant.as_of(day.plan_date + timedelta(days=1)),
        orders=tuple(orders.values()),
        stock=(*unused, *(replace(item, item_id=next(names)) for item in surplus_items(day, plan))),
        wishes=Wishes(must_make=tuple(name for name in day.wishes.must_make if name in orders), held=day.wishes.held),
    )


def left_out_after(day: Day, plan: Plan) -> tuple[str, ...]:
    """A sentence for each order that is still open after the plan, but is not in the next day."""
    unmet = unmet_remainders(day, tally(day, plan.casts, plan.stock))
    return tuple(f"order {order_id}: {reason}" for order_id, reason in unmet.items())


def surplus_items(day: Day, plan: Plan) -> Iterator[StockItem]:
    """The slabs that are not rolled, and the plates that have no order. They have no ids yet."""
    slabs = list(placed_slabs(day, plan))
    for placed in slabs:
        if placed.slab.mother_plate is None:
            item = partial(
                StockItem, item_id="", kind="slab", grade=placed.slab.grade, thickness_mm=placed.thickness_mm
            )
            yield item(width_mm=placed.width_mm, length_mm=placed.slab.length_mm)
    for sheet in sheets(day, plan, slabs):
        condition = condition_of(day, sheet.pieces) if sheet.slab else day.item_by_id[sheet.item_id].condition
        item = partial(
            StockItem, item_id="", kind="plate", grade=sheet.grade, thickness_mm=sheet.thickness_mm, condition=condition
        )
        yield from (
            item(width_mm=piece.width_mm, length_mm=piece.length_mm) for piece in sheet.pieces if not piece.order_id
        )
