"""How a slab or a cast slab from stock is cut into slabs: rule I3."""

from collections.abc import Iterable, Sequence

from platemill.model.day import StockItem
from platemill.rules.geometry.rolling import Route

_MOST_SLABS_OF_CAST_SLAB = 3


def most_slabs(item: StockItem) -> int:
    """The most slabs that the item gives. A stock plate counts as one, since it is one sheet."""
    return _MOST_SLABS_OF_CAST_SLAB if item.kind == "cast_slab" else 1


def rest_mm(item: StockItem, slabs_mm: Iterable[int]) -> int:
    """What is left of the item's length once these slabs are cut from it. It is below 0 if they do not fit."""
    return item.length_mm - sum(slabs_mm)


def returned_slabs_mm(item: StockItem, route: Route, rolled_mm: Sequence[int]) -> list[int]:
    """The slabs that go back to stock beside those that are rolled, so as to waste the least of the item."""
    limit = route.slab_limit()
    assert limit is not None
    left_mm = rest_mm(item, rolled_mm)
    count = min(most_slabs(item) - len(rolled_mm), left_mm // max(1, limit.min_length_mm))
    count = min(count, -(-left_mm // limit.max_length_mm))
    total_mm = min(left_mm, count * limit.max_length_mm)
    return [(total_mm + index) // count for index in range(count)]
