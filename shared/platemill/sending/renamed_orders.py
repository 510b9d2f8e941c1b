"""Orders that the book knows under another id than an export now gives them.

The reader adds a row's item or size to the order's number only while some order has several rows. So `4711` can become
`4711-10` from one export to the next, and back.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from platemill.files.errors import first_few
from platemill.model.book import OrderRecord
from platemill.model.day import Order


class Renaming(NamedTuple):
    old: OrderRecord
    new: Order

    @property
    def has_same_plates(self) -> bool:
        fields = ("grade", "thickness_mm", "width_mm", "length_mm")
        return all(getattr(self.old.order, name, None) == getattr(self.new, name) for name in fields)

    def __str__(self) -> str:
        return f"{self.new.order_id} (in the book: {self.old.order_id})"


class RenamingVerdict(NamedTuple):
    doubles: list[str]  # these would be made twice, so the export must not be sent
    warnings: list[str]
    suspects: Sequence[str] = ()  # all of those that a warning names only the first few of


def judge_renamings(absent: Sequence[OrderRecord], orders: Sequence[Order], *, whole_book: bool) -> RenamingVerdict:
    """Sending the whole book cancels the old ids. Otherwise they stay open beside the new ones."""
    renamings = _find_renamings(absent, orders)
    if whole_book:
        warnings = [
            f"{each}: if these are one order, its {each.old.released_plates:,} released plates do not count for the "
            "new id; lower its quantity by them"
            for each in renamings
            if each.old.released_plates and each.has_same_plates
        ]
        return RenamingVerdict([], warnings)
    if doubles := [str(each) for each in renamings if each.has_same_plates]:
        return RenamingVerdict(doubles, [])
    warning = f"if these are one order, cancel the old id, or both are made: {first_few(list(map(str, renamings)))}"
    return RenamingVerdict([], [warning] if renamings else [], list(map(str, renamings)))


def _find_renamings(absent: Sequence[OrderRecord], orders: Sequence[Order]) -> list[Renaming]:
    """Each pair of an order that the export lacks and one that it has, where one id is the other with an ending."""
    by_id, by_stem = {order.order_id: order for order in orders}, defaultdict(list)
    for order in orders:
        for stem in _stems(order.order_id):
            by_stem[stem].append(order)
    return [
        Renaming(record, order)
        for record in absent
        for order in (*by_stem[record.order_id], *(by_id[stem] for stem in _stems(record.order_id) if stem in by_id))
    ]


def _stems(order_id: str) -> Iterator[str]:
    return (order_id[: match.start()] for match in re.finditer("[-/]", order_id))
