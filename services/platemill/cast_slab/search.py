"""Local search over a deal: swaps and moves between charges, other mills, and at last dropped slabs."""

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

import numpy as np

from platemill.cast_slab.assignment import Change, Deal
from platemill.cast_slab.lower_bound import BROKEN, Floats, Ints

Candidate = tuple[float, list[Change]]  # the most that the changes can save, by the floors

_LEAST_GAIN = 0.005
_LEAST_SHARE = 0.02  # of a charge's cost, that a step must save
_TRIES = 12  # candidates that one step lays out
_MOST_CANDIDATES = 400
_MOST_ATTEMPTS = 400  # at layouts, in one settling; after that it only drops slabs


class Search:
    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._noise = np.random.default_rng(rng.getrandbits(32))
        self._last_attempt = 0
        self.steps = 0  # the measure of its work

    def settle(self, deal: Deal, heats: Iterable[int]) -> None:
        """Improves the deal from these heats on: by floors first, which is cheap, and then by layouts."""
        self._last_attempt = deal.heuristic.attempts + _MOST_ATTEMPTS
        deal.use_floors()
        self._descend(deal, heats)
        self._relieve(deal)
        deal.lay_out_all()
        floors = deal.floor.cost(np.arange(deal.dropped), deal.sums[:, :-1])
        self._descend(deal, (deal.costs[:-1] > floors + 0.1).nonzero()[0].tolist())
        self._relieve(deal)

    def settle_alone(self, deal: Deal, heat: int) -> None:
        """Mends one charge, and leaves the others' layouts as they are."""
        deal.rate(heat)
        while deal.costs[heat] >= BROKEN and self._drop(deal, heat):
            pass

    def kick(self, deal: Deal, troubled: list[int]) -> list[int]:
        """Shakes the deal out of a local optimum, and returns the heats that it touched."""
        rng, changes = self._rng, []
        dropped = [slab for slab in deal.members(deal.dropped) if deal.holds[:-1, slab].any()]
        if dropped:
            slab = rng.choice(dropped)
            troubled = [rng.choice(deal.holds[:-1, slab].nonzero()[0].tolist())]
            changes.append(Change(slab, troubled[0], deal.mill_of[slab]))
            # The cheapest slab to lose may lie in any charge that can take some of this one's load.
            near = np.append(deal.holds[:-1, deal.heat_of == troubled[0]].any(axis=1), False)[deal.heat_of]
            cheaper = [s for s in np.argsort(deal.values).tolist() if near[s] and deal.values[s] < deal.values[slab]]
            if cheaper and rng.random() < 0.6:
                victim = cheaper[int(min(len(cheaper), 6) * rng.random() ** 2)]
                changes.append(Change(victim, deal.dropped, deal.mill_of[victim]))
        touched = deal.move(changes)
        heat = rng.choice(troubled)
        for _ in range(2):
            out, back, other = self._pairs(deal, heat, dropping=False)
            if len(choices := (other != deal.dropped).nonzero()[0]):
                at = rng.choice(choices.tolist())
                touched += deal.move(_swap(deal, heat, out[at], back[at], other[at]))
        return [heat for heat in dict.fromkeys((heat, *touched)) if heat != deal.dropped]

    def _descend(self, deal: Deal, heats: Iterable[int]) -> None:
        waiting = set(heats) - {deal.dropped}
        while waiting and deal.cost > 0 and deal.heuristic.attempts < self._last_attempt:
            heat = max(sorted(waiting), key=deal.costs.__getitem__)
            touched = self._take_best(deal, heat, self._swaps(deal, heat, dropping=False))
            touched = touched or self._take_best(deal, heat, self._reroutes(deal, heat))
            waiting = (waiting - {heat} | set(touched)) - {deal.dropped}

    def _relieve(self, deal: Deal) -> None:
        """Drops slabs while a charge is too heavy. Each drop makes room that may spare the next."""
        while deal.costs[heat := int(deal.costs[:-1].argmax())] >= BROKEN:
            if not self._drop(deal, heat):
                return
            self._descend(deal, [heat])

    def _drop(self, deal: Deal, heat: int) -> bool:
        return bool(self._take_best(deal, heat, self._swaps(deal, heat, dropping=True), dropping=True))

    def _take_best(
        self, deal: Deal, heat: int, candidates: Iterable[Candidate], *, dropping: bool = False
    ) -> list[int]:
        """Makes the best of the first few candidates, if it is a gain, and returns the heats that it touched."""
        self.steps += 1
        # Where a rule is broken, slight gains only pass the excess to and fro.
        best, needed = None, _LEAST_GAIN if dropping else max(_LEAST_GAIN, _LEAST_SHARE * deal.costs[heat])
        for most, changes in islice(candidates, _TRIES * (3 if deal.costs[heat] >= BROKEN else 1)):
            if most < needed:
                break
            if gain := deal.gain(changes, heat, needed) if deal.laid_out else most:
                best, needed = changes, gain + _LEAST_GAIN
        return deal.apply(best) if best else []

    def _swaps(self, deal: Deal, heat: int, *, dropping: bool) -> Iterator[Candidate]:
        out, back, other = self._pairs(deal, heat, dropping=dropping)
        traits, values = np.pad(deal.traits, ((0, 0), (0, 1))), np.append(deal.values, 0)
        shift = traits[:, back] - traits[:, out]
        here = deal.floor.cost(heat, deal.sums[:, [heat]] + shift)
        there = deal.floor.cost(np.minimum(other, deal.dropped - 1), deal.sums[:, other] - shift)
        saved = np.where(other == deal.dropped, values[back] - values[out], deal.costs[other] - there)
        saved += deal.costs[heat] - here
        saved[saved < _LEAST_SHARE * deal.costs[other] * (other != deal.dropped)] = 0
        seen = set()  # slabs of one size are common, and one swap of them stands for all
        for at in self._best_first(saved):
            if (kind := (shift[:, at].tobytes(), other[at])) not in seen:
                seen.add(kind)
                yield saved[at], _swap(deal, heat, out[at], back[at], other[at])

    def _pairs(self, deal: Deal, heat: int, *, dropping: bool) -> tuple[Ints, Ints, Ints]:
        """Each slab that may leave the heat, the slab that comes for it, and the other heat. -1 stands for no slab."""
        heats = np.arange(deal.dropped + 1)
        own = np.append((deal.heat_of == heat).nonzero()[0], -1)
        welcome = (deal.holds[heat] & (deal.heat_of != heat)).nonzero()[0]
        back, other = np.append(welcome, np.full(len(heats), -1)), np.append(deal.heat_of[welcome], heats)
        allowed = np.pad(deal.holds, ((0, 0), (0, 1)), constant_values=True)[other][:, own]
        allowed &= (other != heat)[:, None] & ((back >= 0)[:, None] | (own >= 0))
        allowed[other != deal.dropped if dropping else (other == deal.dropped) & (back < 0)] = False
        rows, columns = allowed.nonzero()
        return own[columns], back[rows], other[rows]

    def _reroutes(self, deal: Deal, heat: int) -> Iterator[Candidate]:
        lacking_t = max(0.0, deal.mould.caster.min_charge_t - float(deal.floor.order_t(deal.sums[:, heat])))
        if deal.costs[heat] < deal.mould.surplus_price * lacking_t + 0.1:
            return  # its surplus is for its weight, and no other mill changes that
        options = list(islice(_mill_changes(deal, heat), _MOST_CANDIDATES))
        sums = np.repeat(deal.sums[:, [heat]], len(options), axis=1)
        for at, changes in enumerate(options):
            for slab, _, mill in changes:
                sums[:, at] += deal.floor.traits(deal.slabs[slab], mill) - deal.traits[:, slab]
        # Each change of mill must be worth something, since it takes tonnes that another cast may need.
        saved = deal.costs[heat] - deal.floor.cost(heat, sums) - 0.1 * np.array([len(changes) for changes in options])
        for at in self._best_first(saved):
            yield saved[at], options[at]

    def _best_first(self, saved: Floats) -> list[int]:
        gains = (saved >= _LEAST_GAIN).nonzero()[0]
        order = np.argsort(self._noise.random(len(gains)) * _LEAST_GAIN - saved[gains])
        return list(gains[order[:_MOST_CANDIDATES]].tolist())


def _swap(deal: Deal, heat: int, out: int, back: int, other: int) -> list[Change]:
    return [Change(int(slab), int(to), deal.mill_of[slab]) for slab, to in ((out, other), (back, heat)) if slab >= 0]


def _mill_changes(deal: Deal, heat: int) -> Iterator[list[Change]]:
    """One slab to a mill with room; then one slab to a full mill, which another leaves to make the room."""
    singles = [
        (Change(slab, heat, mill), deal.mill_of[slab], deal.slabs[slab].mother_t)
        for slab in deal.members(heat)
        for mill in deal.slabs[slab].mills
        if mill != deal.mill_of[slab]
    ]
    yield from ([change] for change, _, tonnes in singles if tonnes <= deal.room_t[change.mill])
    for change, origin, tonnes in singles:
        if (lacking_t := tonnes - deal.room_t[change.mill]) > 0:
            for second, full_mill, freed_t in singles:
                room_t = deal.room_t[second.mill] + (tonnes if second.mill == origin else 0)
                if full_mill == change.mill and lacking_t <= freed_t <= room_t:
                    yield [change, second]
