"""Local search over an assignment: swaps and moves between charges, other mills, and at last dropped slabs."""

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

import numpy as np

from platemill.cast_slab.assignment import Assignment, SlabMove
from platemill.cast_slab.lower_bound import BROKEN, Floats, Ints

Candidate = tuple[float, list[SlabMove]]  # the most that the changes can save, by the lower bounds

_LEAST_GAIN = 0.005
_LEAST_FRACTION = 0.02  # of a charge's cost, that a step must save
_TRIES = 12  # candidates that one step lays out
_MOST_CANDIDATES = 400
_MOST_ATTEMPTS = 400  # at layouts, in one settling; after that it only drops slabs


class LocalSearch:
    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._noise = np.random.default_rng(rng.getrandbits(32))
        self._last_attempt = 0
        self.steps = 0  # the measure of its work

    def settle(self, assignment: Assignment, charges: Iterable[int]) -> None:
        """Improves the assignment from these charges on: by lower bounds first, which is cheap, and then by layouts."""
        self._last_attempt = assignment.heuristic.attempts + _MOST_ATTEMPTS
        assignment.use_bounds()
        self._descend(assignment, charges)
        self._relieve(assignment)
        assignment.lay_out_all()
        bounds = assignment.bound.cost(np.arange(assignment.dropped), assignment.sums[:, :-1])
        self._descend(assignment, (assignment.costs[:-1] > bounds + 0.1).nonzero()[0].tolist())
        self._relieve(assignment)

    def settle_alone(self, assignment: Assignment, charge: int) -> None:
        """Mends one charge, and leaves the others' layouts as they are."""
        assignment.rate(charge)
        while assignment.costs[charge] >= BROKEN and self._drop(assignment, charge):
            pass

    def perturb(self, assignment: Assignment, costly: list[int]) -> list[int]:
        """Shakes the assignment out of a local optimum, and returns the charges that it touched."""
        rng, changes = self._rng, []
        dropped = [slab for slab in assignment.members(assignment.dropped) if assignment.holds[:-1, slab].any()]
        if dropped:
            slab = rng.choice(dropped)
            costly = [rng.choice(assignment.holds[:-1, slab].nonzero()[0].tolist())]
            changes.append(SlabMove(slab, costly[0], assignment.mill_of[slab]))
            # The cheapest slab to lose may lie in any charge that can take some of this one's load.
            near = np.append(assignment.holds[:-1, assignment.charge_of == costly[0]].any(axis=1), False)[
                assignment.charge_of
            ]
            cheaper = [
                s
                for s in np.argsort(assignment.values).tolist()
                if near[s] and assignment.values[s] < assignment.values[slab]
            ]
            if cheaper and rng.random() < 0.6:
                victim = cheaper[int(min(len(cheaper), 6) * rng.random() ** 2)]
                changes.append(SlabMove(victim, assignment.dropped, assignment.mill_of[victim]))
        touched = assignment.move(changes)
        charge = rng.choice(costly)
        for _ in range(2):
            out, back, other = self._pairs(assignment, charge, dropping=False)
            if len(choices := (other != assignment.dropped).nonzero()[0]):
                at = rng.choice(choices.tolist())
                touched += assignment.move(_swap(assignment, charge, out[at], back[at], other[at]))
        return [charge for charge in dict.fromkeys((charge, *touched)) if charge != assignment.dropped]

    def _descend(self, assignment: Assignment, charges: Iterable[int]) -> None:
        waiting = set(charges) - {assignment.dropped}
        while waiting and assignment.cost > 0 and assignment.heuristic.attempts < self._last_attempt:
            charge = max(sorted(waiting), key=assignment.costs.__getitem__)
            touched = self._take_best(assignment, charge, self._swaps(assignment, charge, dropping=False))
            touched = touched or self._take_best(assignment, charge, self._reroutes(assignment, charge))
            waiting = (waiting - {charge} | set(touched)) - {assignment.dropped}

    def _relieve(self, assignment: Assignment) -> None:
        """Drops slabs while a charge is too heavy. Each drop makes room that may spare the next."""
        while assignment.costs[charge := int(assignment.costs[:-1].argmax())] >= BROKEN:
            if not self._drop(assignment, charge):
                return
            self._descend(assignment, [charge])

    def _drop(self, assignment: Assignment, charge: int) -> bool:
        return bool(self._take_best(assignment, charge, self._swaps(assignment, charge, dropping=True), dropping=True))

    def _take_best(
        self, assignment: Assignment, charge: int, candidates: Iterable[Candidate], *, dropping: bool = False
    ) -> list[int]:
        """Makes the best of the first few candidates, if it is a gain, and returns the charges that it touched."""
        self.steps += 1
        # Where a rule is broken, slight gains only pass the excess to and fro.
        best = None
        needed = _LEAST_GAIN if dropping else max(_LEAST_GAIN, _LEAST_FRACTION * assignment.costs[charge])
        for most, changes in islice(candidates, _TRIES * (3 if assignment.costs[charge] >= BROKEN else 1)):
            if most < needed:
                break
            if gain := assignment.gain(changes, charge, needed) if assignment.laid_out else most:
                best, needed = changes, gain + _LEAST_GAIN
        return assignment.apply(best) if best else []

    def _swaps(self, assignment: Assignment, charge: int, *, dropping: bool) -> Iterator[Candidate]:
        out, back, other = self._pairs(assignment, charge, dropping=dropping)
        features, values = np.pad(assignment.features, ((0, 0), (0, 1))), np.append(assignment.values, 0)
        shift = features[:, back] - features[:, out]
        here = assignment.bound.cost(charge, assignment.sums[:, [charge]] + shift)
        there = assignment.bound.cost(np.minimum(other, assignment.dropped - 1), assignment.sums[:, other] - shift)
        saved = np.where(other == assignment.dropped, values[back] - values[out], assignment.costs[other] - there)
        saved += assignment.costs[charge] - here
        saved[saved < _LEAST_FRACTION * assignment.costs[other] * (other != assignment.dropped)] = 0
        seen = set()  # slabs of one size are common, and one swap of them stands for all
        for at in self._best_first(saved):
            if (kind := (shift[:, at].tobytes(), other[at])) not in seen:
                seen.add(kind)
                yield saved[at], _swap(assignment, charge, out[at], back[at], other[at])

    def _pairs(self, assignment: Assignment, charge: int, *, dropping: bool) -> tuple[Ints, Ints, Ints]:
        """Each slab that may leave the charge, the slab that replaces it, and the other charge. -1 is no slab."""
        charges = np.arange(assignment.dropped + 1)
        own = np.append((assignment.charge_of == charge).nonzero()[0], -1)
        welcome = (assignment.holds[charge] & (assignment.charge_of != charge)).nonzero()[0]
        back, other = np.append(welcome, np.full(len(charges), -1)), np.append(assignment.charge_of[welcome], charges)
        allowed = np.pad(assignment.holds, ((0, 0), (0, 1)), constant_values=True)[other][:, own]
        allowed &= (other != charge)[:, None] & ((back >= 0)[:, None] | (own >= 0))
        allowed[other != assignment.dropped if dropping else (other == assignment.dropped) & (back < 0)] = False
        rows, columns = allowed.nonzero()
        return own[columns], back[rows], other[rows]

    def _reroutes(self, assignment: Assignment, charge: int) -> Iterator[Candidate]:
        lacking_t = max(
            0.0,
            assignment.limits.caster.min_charge_t - float(assignment.bound.load_t(charge, assignment.sums[:, charge])),
        )
        if assignment.costs[charge] < assignment.limits.surplus_price * lacking_t + 0.1:
            return  # its surplus is for its weight, and no other mill changes that
        options = list(islice(_mill_changes(assignment, charge), _MOST_CANDIDATES))
        sums = np.repeat(assignment.sums[:, [charge]], len(options), axis=1)
        for at, changes in enumerate(options):
            for slab, _, mill in changes:
                sums[:, at] += assignment.bound.features(assignment.slabs[slab], mill) - assignment.features[:, slab]
        # Each change of mill must be worth something, since it takes tonnes that another cast may need.
        saved = (
            assignment.costs[charge]
            - assignment.bound.cost(charge, sums)
            - 0.1 * np.array([len(changes) for changes in options])
        )
        for at in self._best_first(saved):
            yield saved[at], options[at]

    def _best_first(self, saved: Floats) -> list[int]:
        gains = (saved >= _LEAST_GAIN).nonzero()[0]
        order = np.argsort(self._noise.random(len(gains)) * _LEAST_GAIN - saved[gains])
        return list(gains[order[:_MOST_CANDIDATES]].tolist())


def _swap(assignment: Assignment, charge: int, out: int, back: int, other: int) -> list[SlabMove]:
    return [
        SlabMove(int(slab), int(to), assignment.mill_of[slab])
        for slab, to in ((out, other), (back, charge))
        if slab >= 0
    ]


def _mill_changes(assignment: Assignment, charge: int) -> Iterator[list[SlabMove]]:
    """One slab to a mill with room; then one slab to a full mill, which another leaves to make the room."""
    singles = [
        (SlabMove(slab, charge, mill), assignment.mill_of[slab], assignment.slabs[slab].mother_t)
        for slab in assignment.members(charge)
        for mill in assignment.slabs[slab].mills
        if mill != assignment.mill_of[slab]
    ]
    yield from ([change] for change, _, tonnes in singles if tonnes <= assignment.room_t[change.mill])
    for change, origin, tonnes in singles:
        if (lacking_t := tonnes - assignment.room_t[change.mill]) > 0:
            for second, full_mill, freed_t in singles:
                room_t = assignment.room_t[second.mill] + (tonnes if second.mill == origin else 0)
                if full_mill == change.mill and lacking_t <= freed_t <= room_t:
                    yield [change, second]
