"""Giving a plan's casts, charges, slabs and stock uses their ids.

`model/names.py` has the form of an id, and `rules/identity.py` says what is still the same thing after a replan.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from platemill.model.names import series_after, series_in
from platemill.model.plan import Cast, Charge, Plan, Slab, StockUse, Strand
from platemill.rules.identity import STOCK, Place, Things, same_things


def named(plan: Plan, series: str, earlier: Plan | None = None, drop_ids: Collection[str] = ()) -> Plan:
    """The plan with an id for each thing: the one that it has in the earlier plan, or else the next of this series.

    The things of `drop_ids` were not made, so they and their parts pass on no id. Neither does a plan of another date.
    """
    revision = next_revision(plan.plan_date, earlier)
    if earlier and revision and series in series_of(earlier):
        raise ValueError(f"the earlier plan has used the series {series}; take one from `next_series`")
    return replace(_with_ids(plan, series, _inherited(plan, earlier, drop_ids)), series=series, revision=revision)


def with_earlier_ids(plan: Plan, earlier: Plan) -> Plan:
    """The plan with only the ids that it takes over. A plan that is merely tried must not use up those of a run."""
    return _with_ids(plan, "", _inherited(plan, earlier, ()))


def next_revision(plan_date: date, earlier: Plan | None) -> int:
    """The revision of a plan for this date that follows the earlier plan, if there is one."""
    return earlier.revision + 1 if earlier and earlier.plan_date == plan_date else 0


def next_series(plan_date: date, earlier: Plan | None = None, taken: Iterable[str] = ()) -> str:
    """The series for a new plan of this date: after all that are taken, and after all that the earlier plan has.

    A gap is never filled. An earlier revision may have used it for things that have since been dropped.
    """
    used = (*taken, *series_of(earlier)) if earlier else taken
    return series_after(plan_date, used, at_least=next_revision(plan_date, earlier) + 1)


def series_of(plan: Plan) -> set[str]:
    """The plan's own series, and those of the ids that it has taken over."""
    return {plan.series, *map(series_in, Things(plan).ids.values())} - {""}


def _inherited(plan: Plan, earlier: Plan | None, drop_ids: Collection[str]) -> dict[Place, str]:
    if not earlier or earlier.plan_date != plan.plan_date:
        return {}
    old = Things(earlier, without=drop_ids)
    uses = Counter(old.ids.values())  # an edited plan may repeat an id, which then names nothing
    pairs = same_things(old, Things(plan), plan.now_min)
    return {now: old.ids[was] for now, was in pairs.items() if uses[old.ids[was]] == 1}


def _with_ids(plan: Plan, series: str, inherited: dict[Place, str]) -> Plan:
    """New ids are numbered in the plan's order. Stored plans without ids get theirs this way, so it must not change."""
    counts: Counter[str] = Counter()

    def id_at(place: Place, letter: str) -> str:
        if known := inherited.get(place):
            return known
        counts[letter] += 1
        return series and f"{series}-{letter}{counts[letter]}"

    def slabs(at: Place, unnamed: tuple[Slab, ...]) -> tuple[Slab, ...]:
        return tuple(replace(slab, id=id_at((*at, n), "S")) for n, slab in enumerate(unnamed, 1))

    def strand(at: Place, unnamed: Strand) -> Strand:
        cast_slabs = (replace(each, slabs=slabs((*at, k), each.slabs)) for k, each in enumerate(unnamed.cast_slabs, 1))
        return Strand(cast_slabs=tuple(cast_slabs))

    def charge(at: Place, unnamed: Charge) -> Charge:
        strands = tuple(strand((*at, s), each) for s, each in enumerate(unnamed.strands, 1))
        return replace(unnamed, id=id_at(at, "H"), strands=strands)

    def cast(at: Place, unnamed: Cast) -> Cast:
        charges = tuple(charge((*at, h), each) for h, each in enumerate(unnamed.charges, 1))
        return replace(unnamed, id=id_at(at, "C"), charges=charges)

    def use(at: Place, unnamed: StockUse) -> StockUse:
        return replace(unnamed, id=id_at(at, "U"), slabs=slabs(at, unnamed.slabs))

    casts = tuple(cast((c,), each) for c, each in enumerate(plan.casts, 1))
    stock = tuple(use((STOCK, u), each) for u, each in enumerate(plan.stock, 1))
    return replace(plan, casts=casts, stock=stock)
