"""Whether a day makes sense. Input must pass here before any solver sees it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import get_args

from platemill.model.day import Day, Order, StockItem, StockKind
from platemill.model.plant import Plant
from platemill.rules.validation.flaws import (
    MAX_ATTRIBUTE_CHARACTERS,
    MAX_ATTRIBUTES,
    MAX_PRIORITY,
    MAX_RECORDS,
    MAX_SIZE_MM,
    Flaw,
    date_flaws,
    name_flaws,
    range_flaws,
    thickness_flaws,
)
from platemill.rules.validation.plant import plant_problems
from platemill.rules.validation.quantities import quantity_flaws
from platemill.rules.validation.spelling import suggestion

__all__ = ["Flaw", "day_problems", "item_problems", "order_problems", "plant_problems", "wish_problems"]

_STOCK_KINDS = get_args(StockKind)
_ORDER_FIELDS = frozenset(field.name for field in fields(Order))


def day_problems(day: Day) -> list[Flaw]:
    """Every flaw of the plant, the orders and the stock. The day need not have a date yet."""
    flaws = [Flaw(f"plant.{flaw.field}", flaw.message) for flaw in plant_problems(day.plant)]
    flaws += _id_flaws("orders", [order.order_id for order in day.orders])
    flaws += _id_flaws("stock", [item.item_id for item in day.stock])
    for order in day.orders:
        flaws += _placed("orders", order.order_id, order_problems(day.plant, order))
    for item in day.stock:
        flaws += _placed("stock", item.item_id, item_problems(item))
    return flaws + wish_problems(day)


def wish_problems(day: Day) -> list[Flaw]:
    flaws = [
        Flaw(f"wishes.{name}", f"the day has no order {order_id[:60]!r}; check the id")
        for name, order_ids in (("must_make", day.wishes.must_make), ("held", day.wishes.held))
        for order_id in order_ids
        if order_id not in day.order_by_id
    ]
    both = sorted(day.must_make & day.held)
    return flaws + [Flaw("wishes", f"{order_id[:60]!r} is both to be made and held; choose one") for order_id in both]


def order_problems(plant: Plant, order: Order) -> list[Flaw]:
    """A grade or a size that the plant cannot make is no flaw: such an order is left unplanned."""
    flaws = [
        *name_flaws("order_id", order.order_id),
        *_sheet_flaws(order),
        *date_flaws("due_date", order.due_date),
        *date_flaws("earliest_date", order.earliest_date),
    ]
    if order.max_length_mm:
        flaws += range_flaws("max_length_mm", order.max_length_mm, 1, MAX_SIZE_MM)
    if 0 < order.max_length_mm < order.length_mm:
        flaws.append(Flaw("max_length_mm", f"is under the length of {order.length_mm:,}; raise it, or lower that"))
    flaws += quantity_flaws(plant, order, has_size=not flaws)
    if order.coupon_mm:
        flaws += range_flaws("coupon_mm", order.coupon_mm, 0, MAX_SIZE_MM)
    if not 0 < order.priority <= MAX_PRIORITY:
        fix = f"give more than 0 and at most {MAX_PRIORITY:,}"
        flaws.append(Flaw("priority", f"{order.priority:,} is out of range; {fix}"))
    if order.attributes:
        flaws += _attribute_flaws(order)
    if order.facilities:
        known = [facility.id for facility in plant.facilities]
        for name, count in Counter(order.facilities).items():
            if name not in known:
                flaws.append(Flaw("facilities", f"the plant has no facility {name[:60]!r}; {suggestion(name, known)}"))
            elif count > 1:
                flaws.append(Flaw("facilities", f"names {name!r} {count} times; name it once"))
    return flaws


def item_problems(item: StockItem) -> list[Flaw]:
    flaws = [*name_flaws("item_id", item.item_id), *_sheet_flaws(item)]
    if item.kind not in _STOCK_KINDS:
        flaws.append(Flaw("kind", f"{item.kind[:60]!r} is not a kind of stock; {suggestion(item.kind, _STOCK_KINDS)}"))
    elif item.condition and item.kind != "plate":
        flaws.append(Flaw("condition", "is for plates, since a slab can be rolled to any condition; leave it empty"))
    return flaws


def _attribute_flaws(order: Order) -> Iterator[Flaw]:
    if len(order.attributes) > MAX_ATTRIBUTES:
        yield Flaw("attributes", f"has {len(order.attributes):,} entries; the limit is {MAX_ATTRIBUTES}")
    for name, text in order.attributes.items():
        yield from name_flaws("attributes", name)
        if name in _ORDER_FIELDS:
            yield Flaw("attributes", f"{name!r} is the name of one of an order's fields; choose another")
        if len(text) > MAX_ATTRIBUTE_CHARACTERS:
            fix = f"shorten it to {MAX_ATTRIBUTE_CHARACTERS:,}"
            yield Flaw("attributes", f"{name[:60]!r} has {len(text):,} characters; {fix}")


def _sheet_flaws(sheet: Order | StockItem) -> Iterator[Flaw]:
    yield from name_flaws("grade", sheet.grade)
    yield from thickness_flaws("thickness_mm", sheet.thickness_mm)
    yield from range_flaws("width_mm", sheet.width_mm, 1, MAX_SIZE_MM)
    yield from range_flaws("length_mm", sheet.length_mm, 1, MAX_SIZE_MM)
    if sheet.condition:
        yield from name_flaws("condition", sheet.condition)


def _id_flaws(table: str, ids: Sequence[str]) -> Iterator[Flaw]:
    if len(ids) > MAX_RECORDS:
        yield Flaw(table, f"has {len(ids):,} entries; the limit is {MAX_RECORDS:,}")
    for name, count in Counter(ids).items():
        if count > 1:
            yield Flaw(f"{table}[{name[:60]!r}]", f"the id is used {count} times; give each its own")


def _placed(table: str, name: str, flaws: list[Flaw]) -> list[Flaw]:
    return [Flaw(f"{table}[{name[:60]!r}].{flaw.field}", flaw.message) for flaw in flaws]
