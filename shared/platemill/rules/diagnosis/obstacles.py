"""Proofs that no plan of a day completes an order, which spare the search for one."""

from dataclasses import replace

from platemill.model.day import Day, Order
from platemill.model.objective import Wishes
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index


def obstacle(day: Day, order: Order) -> str:
    """A sentence on what rules the order out, or nothing. Whether it is held plays no part."""
    if detail := why_unproducible(day, order):
        return detail
    if order.earliest_date and order.earliest_date > day.plan_date:
        return f"It may not be made before {order.earliest_date}."
    plant, items = day.plant, list(grade_index(day).fitting_items(order))
    order_t = day.owed_t(order)
    stock_t = [(item.kind, plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)) for item in items]
    casters = [plant.caster_by_id[name] for name in grade_index(day).casters[order.grade]]
    cast_t = sum(
        each.capacity_charges * each.max_charge_t for each in casters if each.capacity_charges >= each.min_charges
    )
    limits = {f"{each.id} can take": each.capacity_t for each in plant.facilities if each.id in order.facilities}
    limits["the casters and the stock can give"] = cast_t + sum(tonnes for _, tonnes in stock_t)
    plates_t = sum(tonnes for kind, tonnes in stock_t if kind == "plate")
    limits["the mills and the stock plates can give"] = sum(mill.capacity_t for mill in plant.mills) + plates_t
    for limit, most_t in limits.items():
        if order_t > most_t + EPS:
            return f"It weighs {order_t:,.1f} t, and {limit} at most {most_t:,.1f} t in the day."
    return ""


def why_unproducible(day: Day, order: Order) -> str:
    """The order need not be in the book. Only those that could share a sheet with it are examined, which is quick."""
    peers = (peer for peer in day.orders if peer.thickness_mm == order.thickness_mm and peer is not order)
    narrowed = replace(day, orders=(order, *(peers if day.plant.cutting.min_yield else ())), wishes=Wishes())
    return unproducible(narrowed).get(order.order_id, "")
