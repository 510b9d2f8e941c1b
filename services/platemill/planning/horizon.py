"""What a plan leaves for the day after it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import count

from platemill.model.day import Day, StockItem
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.report.places import placed_slabs, sheets
from platemill.rules.scoring.ledger import tally


def next_day(day: Day, plan: Plan) -> Day:
    """As a release would leave the book: complete orders close, others shrink, and surplus becomes stock."""
    ledger = tally(day, plan.casts, plan.stock)
    orders = {
        order.order_id: replace(order, min_plates=order.min_plates - made, max_plates=order.max_plates - made)
        for order in day.orders
        if (made := ledger.made[order.order_id]) < order.min_plates
    }
    names = (name for number in count(1) if (name := f"surplus-{day.plan_date}-{number}") not in day.item_by_id)
    unused = (item for item in day.stock if item.item_id not in ledger.item_ids)
    return Day(
        plant=replace(day.plant, plan_date=day.plan_date + timedelta(days=1)),
        orders=tuple(orders.values()),
        stock=(*unused, *(replace(item, item_id=next(names)) for item in surplus_items(day, plan))),
        wishes=Wishes(must_make=tuple(name for name in day.wishes.must_make if name in orders), held=day.wishes.held),
    )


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
        item = partial(StockItem, item_id="", kind="plate", grade=sheet.grade, thickness_mm=sheet.thickness_mm)
        yield from (
            item(width_mm=piece.width_mm, length_mm=piece.length_mm) for piece in sheet.pieces if not piece.order_id
        )
