"""Slabs to grade sets, in half-charges, so that the sets can follow one another.

A grade belongs to several sets. Choosing among them by surplus alone, as the paper does, strands charges when the
transition graph is sparse. So the sets are chosen a chain at a time, by a beam search along that graph.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from platemill.rules.geometry.rolling import EPS
from platemill.sequencing.charges import SlabGroup, charge_worth
from platemill.sequencing.loads import WeighedSlab
from platemill.sequencing.mould import Mould, SetIds

_SEEDS_PER_BEAM = 4
_TWINS = 2  # chains in the beam with the same slabs; they differ in their ends

Taken = tuple[int, ...]  # for each grade, how many of its slabs are gone; the best go first


@dataclass(frozen=True, slots=True)
class Chain:
    set_ids: SetIds
    halves: tuple[SlabGroup, ...]
    worth: float  # of its charges, before the costs of a cast
    taken: Taken


@dataclass(frozen=True, slots=True)
class _Draw:
    """The best charge that a set can make of the slabs that are left."""

    halves: tuple[tuple[WeighedSlab, ...], ...]
    worth: float
    taken: dict[int, int]  # by grade, afterwards


class ChainSearch:
    def __init__(self, mould: Mould, loads: Iterable[WeighedSlab], beam: int) -> None:
        """The loads come best first, and each fits in a half-charge."""
        self._mould, self._beam = mould, beam
        by_grade: dict[str, list[tuple[int, WeighedSlab]]] = defaultdict(list)
        for place, load in enumerate(loads):
            by_grade[load.grade].append((place, load))
        self._queues = list(by_grade.values())
        index = {grade: i for i, grade in enumerate(by_grade)}
        self._grades = {s.id: tuple(sorted({index[g] for g in s.grades if g in index})) for s in mould.sets.values()}
        self._preference = {set_id: place for place, set_id in enumerate(mould.sets)}
        self._draws: dict[tuple[tuple[int, ...], Taken], _Draw] = {}

    def chains(self) -> Iterator[Chain]:
        """The best chain, then the best of the slabs that it leaves, and so on."""
        taken = (0,) * len(self._queues)
        while chain := self._best_chain(taken):
            yield chain
            taken = chain.taken

    def _best_chain(self, taken: Taken) -> Chain | None:
        best: tuple[float, Chain] | None = None
        level, width = [Chain((), (), 0, taken)], _SEEDS_PER_BEAM * self._beam
        for _ in range(self._mould.longest):
            grown = self._grow(level, width)
            for value, chain in grown:
                if best is None or value > best[0] + EPS:
                    best = value, chain
            level, width = [chain for _, chain in grown], self._beam
        return best[1] if best else None

    def _grow(self, level: list[Chain], width: int) -> list[tuple[float, Chain]]:
        """The best chains with one more charge at either end, each with its value as a cast."""
        mould, steps = self._mould, []
        for chain in level:
            for set_id, set_ids, cost in self._extensions(chain.set_ids):
                if (draw := self._draw(set_id, chain.taken)).halves:
                    steps.append((round(chain.worth + draw.worth - cost, 6), set_id, set_ids, chain, draw))
        steps.sort(key=lambda step: (-step[0], self._preference[step[1]]))

        grown: list[tuple[float, Chain]] = []
        seen, twins = set[tuple[Taken, str, str]](), Counter[Taken]()
        for _, set_id, set_ids, chain, draw in steps:
            after = list(chain.taken)
            for grade, count in draw.taken.items():
                after[grade] = count
            taken = tuple(after)
            key = (taken, set_ids[0], set_ids[-1])
            if key in seen or (chain.set_ids and twins[taken] == _TWINS) or not (padding := mould.padding(set_ids)):
                continue
            seen.add(key)
            twins[taken] += 1
            halves = chain.halves + tuple(SlabGroup(set_id, loads) for loads in draw.halves)
            worth = chain.worth + draw.worth
            grown.append((worth - padding.cost, Chain(set_ids, halves, worth, taken)))
            if len(grown) == width:
                break
        return grown

    def _extensions(self, set_ids: SetIds) -> Iterator[tuple[str, SetIds, float]]:
        """Each set that may be added, the longer sequence, and the cost of that sequence's transitions."""
        if not set_ids:
            yield from ((set_id, (set_id,), 0) for set_id in self._mould.sets)
            return
        weight = self._mould.transition_cost
        cost = weight * sum(map(str.__ne__, set_ids, set_ids[1:]))
        for set_id in self._mould.after[set_ids[-1]]:
            yield set_id, (*set_ids, set_id), cost + weight * (set_id != set_ids[-1])
        for set_id in self._mould.before[set_ids[0]]:
            yield set_id, (set_id, *set_ids), cost + weight * (set_id != set_ids[0])

    def _draw(self, set_id: str, taken: Taken) -> _Draw:
        grades = self._grades[set_id]
        key = (grades, tuple([taken[grade] for grade in grades]))
        if (draw := self._draws.get(key)) is None:
            draw = self._draws[key] = self._chop(dict(zip(*key, strict=True)))
        return draw

    def _chop(self, taken: dict[int, int]) -> _Draw:
        """Chop a half-charge for each strand off the front of the grades' merged, sorted list."""
        caster = self._mould.caster
        front: list[tuple[int, int, WeighedSlab]] = []
        for grade, start in taken.items():
            grade_t, queue = 0.0, self._queues[grade]
            for i in range(start, len(queue)):
                front.append((queue[i][0], grade, queue[i][1]))
                if (grade_t := grade_t + queue[i][1].slab_t) > caster.max_charge_t:
                    break
        halves: list[list[WeighedSlab]] = []
        left_t = 0.0
        for _, grade, load in sorted(front):
            if load.slab_t > left_t + EPS / 2:
                if len(halves) == caster.strands:
                    break
                halves.append([])
                left_t = caster.max_charge_t / caster.strands
            halves[-1].append(load)
            left_t -= load.slab_t
            taken[grade] += 1
        worth = charge_worth(self._mould, [load for half in halves for load in half])
        return _Draw(tuple(map(tuple, halves)), worth, taken)
