"""Charge sequencing by the extended branch-and-bound heuristic (EBB): a beam search over merges of cast fragments."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from platemill.sequencing.charges import SlabGroup, charge_worth
from platemill.sequencing.mould import Mould, Padding


@dataclass(frozen=True, slots=True, eq=False)
class Fragment:
    """Charges in casting order. `Fragments` makes one object for each sequence, so they compare by identity."""

    charges: tuple[SlabGroup, ...]
    padding: Padding
    value: float  # as a cast
    rank: tuple[float, float]  # value, then rush potential, for each charge of the cast; the best sorts first


class Fragments:
    def __init__(self, mould: Mould, charges: Sequence[SlabGroup]) -> None:
        self.mould = mould
        self._worth = {charge: charge_worth(mould, charge.loads) for charge in charges}
        self._rush_t = {charge: sum(load.rush_potential_t for load in charge.loads) for charge in charges}
        self._known: dict[tuple[SlabGroup, ...], Fragment | None] = {}
        self._followers = {set_id: set(after) for set_id, after in mould.after.items()}

    def of(self, charges: tuple[SlabGroup, ...]) -> Fragment | None:
        """The fragment of these charges, if they can be made into a cast."""
        if charges not in self._known:
            fragment = None
            if padding := self.mould.padding(tuple([charge.grade_set for charge in charges])):
                value, count = sum(map(self._worth.__getitem__, charges)) - padding.cost, len(padding.set_ids)
                rush_t = sum(map(self._rush_t.__getitem__, charges))
                fragment = Fragment(charges, padding, value, (-round(value / count, 6), -rush_t / count))
            self._known[charges] = fragment
        return self._known[charges]

    def merge(self, first: Fragment, second: Fragment, limit: int) -> Fragment | None:
        """One fragment after the other, if that is allowed and better than either alone."""
        if len(first.charges) + len(second.charges) > limit:
            return None
        if second.charges[0].grade_set not in self._followers[first.charges[-1].grade_set]:
            return None
        merged = self.of(first.charges + second.charges)
        return merged if merged and merged.value > max(first.value, second.value) else None


_Merge = tuple[Fragment, Fragment, Fragment]  # the result, and its two parts
Solution = tuple[Fragment, ...]  # the best first


def ebb(
    fragments: Fragments, charges: Sequence[SlabGroup], *, limit: int, beam: int, population: int, ends_at: float
) -> list[Solution]:
    """The best solutions in which no fragment, of `limit` charges at most, gains by another merge."""

    def merges_of(pairs: Iterator[tuple[Fragment, ...]]) -> list[_Merge]:
        return [(merged, one, other) for one, other in pairs if (merged := fragments.merge(one, other, limit))]

    def score(solution: Solution) -> float:
        return solution_value(solution, fragments.mould.room_charges)

    start = tuple(sorted(filter(None, (fragments.of((charge,)) for charge in charges)), key=_rank))
    level = {start: merges_of(permutations(start, 2))}
    finished: list[Solution] = []
    while level and time.monotonic() < ends_at:
        children: dict[frozenset[Fragment], tuple[Solution, _Merge, list[_Merge]]] = {}
        for solution, merges in level.items():
            if not merges:
                finished.append(solution)
            merges.sort(key=lambda merge: merge[0].rank)
            for merge in merges[:beam]:
                child = tuple(sorted([merge[0], *(f for f in solution if f not in merge)], key=_rank))
                children.setdefault(frozenset(child), (child, merge, merges))
        level = {}
        for child, (merged, *gone), merges in sorted(children.values(), key=lambda c: -score(c[0]))[:population]:
            # A child inherits its parent's merges, and works out only those of its new fragment.
            pairs = (pair for other in child if other is not merged for pair in ((merged, other), (other, merged)))
            level[child] = [m for m in merges if m[1] not in gone and m[2] not in gone] + merges_of(pairs)
    return sorted([*finished, *level], key=score, reverse=True)[:population]


def solution_value(solution: Solution, wanted_charges: int) -> float:
    """The value of the best casts that hold the wanted charges between them; the last counts for its part."""
    value = 0.0
    for fragment in solution:
        if wanted_charges <= 0:
            break
        value += fragment.value * min(1, wanted_charges / len(fragment.charges))
        wanted_charges -= len(fragment.charges)
    return value


def _rank(fragment: Fragment) -> tuple[float, float]:
    return fragment.rank
