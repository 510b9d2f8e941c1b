"""What a replan is told by id: the things that were made, and those that were not."""

from collections.abc import Iterator
from dataclasses import dataclass

from platemill.model.plan import Cast, Plan, StockUse
from platemill.model.runs import Steadiness


@dataclass(frozen=True, slots=True)
class Reported:
    """An id stands for all that its thing holds, so a cast's id brings those of its charges and slabs."""

    made: frozenset[str]
    not_made: frozenset[str]

    @classmethod
    def of(cls, earlier: Plan, steadiness: Steadiness) -> "Reported":
        return cls(_with_parts(earlier, set(steadiness.keep_ids)), _with_parts(earlier, set(steadiness.drop_ids)))

    def made_count(self, cast: Cast) -> int:
        """How many of the cast's first charges must have been poured, for its things to have been made."""
        return max((number for number, charge in enumerate(cast.charges, 1) if charge.ids() & self.made), default=0)

    def possible_count(self, cast: Cast) -> int:
        """How many of the cast's charges come before the first that was not made."""
        return next((at for at, charge in enumerate(cast.charges) if charge.id in self.not_made), len(cast.charges))

    def is_made(self, use: StockUse) -> bool:
        return use.item_id in self.made


def id_faults(earlier: Plan, steadiness: Steadiness) -> Iterator[str]:
    """Each id that the plan lacks, or that contradicts another."""
    known = earlier.ids()
    for verb, names in (("keep", steadiness.keep_ids), ("drop", steadiness.drop_ids)):
        yield from (f"the earlier plan has no {name[:60]!r} to {verb}" for name in names if name not in known)
    reported = Reported.of(earlier, steadiness)
    for use in earlier.stock:
        if reported.is_made(use) and use.item_id in reported.not_made:
            yield f"the use of stock item {use.item_id} cannot be both kept and dropped"
    for number, cast in enumerate(earlier.casts, 1):
        for charge in cast.charges:
            if charge.id not in reported.not_made and (slab_ids := charge.ids() & reported.not_made):
                yield f"{min(slab_ids)} is a slab, which can only be dropped with its charge, {charge.id}"
        if after := cast.charges[reported.possible_count(cast) :]:
            if number in steadiness.keep_casts or any(charge.ids() & reported.made for charge in after):
                yield f"charge {after[0].id} cannot be dropped, since what is kept needs it to have been poured"
            now_min = steadiness.now_min or earlier.now_min
            for charge in after:
                if charge.id not in reported.not_made and charge.steps and charge.steps[-1].start_min < now_min:
                    yield f"a cast has no gaps: if {after[0].id} was not made, drop the later {charge.id} too"


def _with_parts(plan: Plan, names: set[str]) -> frozenset[str]:
    """Any id of a stock use stands for the whole use, since an item is cut only once."""
    found = set(names)
    for cast in plan.casts if names else ():
        for charge in cast.charges:
            if cast.id in names or charge.id in names:
                found |= charge.ids()
    for use in plan.stock:
        if use.ids() & names:
            found |= use.ids()
    return frozenset(found - {""})
