"""Giving a plan's casts, charges, slabs and stock uses their ids. `model/names.py` has the form of an id."""

from collections import Counter
from dataclasses import replace

from platemill.model.plan import Cast, Charge, Plan, Slab, StockUse, Strand


def named(plan: Plan, series: str) -> Plan:
    """The plan with an id in this series for each thing, numbered in the plan's order."""
    counts: Counter[str] = Counter()

    def new_id(letter: str) -> str:
        counts[letter] += 1
        return f"{series}-{letter}{counts[letter]}"

    def slabs(unnamed: tuple[Slab, ...]) -> tuple[Slab, ...]:
        return tuple(replace(slab, id=new_id("S")) for slab in unnamed)

    def strand(unnamed: Strand) -> Strand:
        return Strand(cast_slabs=tuple(replace(each, slabs=slabs(each.slabs)) for each in unnamed.cast_slabs))

    def charge(unnamed: Charge) -> Charge:
        return replace(unnamed, id=new_id("H"), strands=tuple(map(strand, unnamed.strands)))

    def cast(unnamed: Cast) -> Cast:
        return replace(unnamed, id=new_id("C"), charges=tuple(map(charge, unnamed.charges)))

    def use(unnamed: StockUse) -> StockUse:
        return replace(unnamed, id=new_id("U"), slabs=slabs(unnamed.slabs))

    return replace(plan, series=series, casts=tuple(map(cast, plan.casts)), stock=tuple(map(use, plan.stock)))
