"""Shares, master problems and template fillings for tiny days."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from platemill.budget.meter import Meter
from platemill.master.model.limits import Pool
from platemill.model.day import Day
from platemill.model.design import DesignedSlab, Share
from platemill.model.jobs import Budget
from platemill.planning.shares import rest_of_day
from platemill.rules.scoring.ledger import Ledger


def whole(day: Day, **overrides) -> Share:
    """All of the day's orders, stock and capacity."""
    share = rest_of_day(day, Ledger(), day.orders)
    return replace(share, **{"item_ids": tuple(day.item_by_id)} | overrides)


def budget(work: float = 0.1, seed: int = 0) -> Budget:
    """The clock never cuts it short, not even while kernels compile."""
    return Budget(seed=seed, work=work, seconds=3600)


def meter(work: float = 0.1) -> Meter:
    return Meter.of(budget(work))


def pool(max_t: float, grades: str = "A", min_t: float = 0) -> Pool:
    return Pool(caster="CC1", thickness_mm=200, widths_mm=(1000,), grades=tuple(grades), min_t=min_t, max_t=max_t)


def plates(slabs: Iterable[DesignedSlab]) -> Counter[str]:
    """By order. Surplus plates count under the empty id."""
    return Counter(piece.order_id for each in slabs for piece in each.slab.mother_plate.pieces)
