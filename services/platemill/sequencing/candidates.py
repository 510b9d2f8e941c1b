"""Candidate casts from slabs of one width: half-charges, charges, and their sequences."""

import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from platemill.model.day import Day
from platemill.model.jobs import DesignCastsRequest, DesignCastsResponse
from platemill.rules.geometry.rolling import EPS
from platemill.sequencing.chains import Chain, ChainSearch
from platemill.sequencing.charges import SlabGroup, pair_half_charges
from platemill.sequencing.ebb import Fragment, Fragments, ebb
from platemill.sequencing.fitting import Candidate, fit
from platemill.sequencing.loads import WeighedSlab, by_machine, take_room, weigh
from platemill.sequencing.mould import Mould

MAX_CANDIDATES = 36
_MIN_CHAINS, _MAX_CHAINS = 3, 16
_FULL_WORK = 2  # beyond this, a wider search finds no better casts


def design_casts(day: Day, request: DesignCastsRequest) -> DesignCastsResponse:
    """The best casts, of varied lengths, best first. Each fits the room alone; its charges have no refiners yet."""
    ends_at = time.monotonic() + request.budget.seconds
    work = min(request.budget.work, _FULL_WORK)
    caster = day.plant.caster_by_id[request.caster]
    mould = Mould(day.plant, caster, request.thickness_mm, request.width_mm, request.room)
    loads = _castable(mould, (weigh(day, mould, designed) for designed in request.slabs))

    chains: list[Chain] = []
    # More charges than the caster can take give cast selection a choice.
    wanted_charges = (2 + work) * mould.room_charges
    for chain in ChainSearch(mould, loads, beam=4 + int(4 * work)).chains():
        chains.append(chain)
        enough = len(chains) >= _MIN_CHAINS and sum(len(c.set_ids) for c in chains) >= wanted_charges
        if enough or len(chains) == _MAX_CHAINS or time.monotonic() > ends_at:
            break
    charges = pair_half_charges(mould, [half for chain in chains for half in chain.halves])

    fragments = Fragments(mould, charges)
    found = list(_chain_fragments(fragments, chains, charges))
    beam, population = (request.beam, request.population) if work else (1, 1)
    best_charges = charges[: int((2 + work) * mould.longest)]
    for limit in range(mould.longest, max(1, caster.min_charges) - 1, -1):
        for solution in ebb(fragments, best_charges, limit=limit, beam=beam, population=population, ends_at=ends_at):
            found += solution

    used = {load for charge in charges for load in charge.loads}
    spare = [load for load in loads if load not in used]
    candidates = _distinct(fit(mould, fragment, spare) for fragment in _varied(found))
    return DesignCastsResponse(candidates=tuple(candidate.filled_cast(mould) for candidate in candidates))


def _castable(mould: Mould, loads: Iterable[WeighedSlab]) -> list[WeighedSlab]:
    """Best first, the slabs that fit in a half-charge, and of each grade no more than the room takes."""
    left_t = defaultdict[str, dict[tuple[str, str], float]](lambda: by_machine(mould.room))
    half_t = mould.caster.max_charge_t / mould.caster.strands + EPS / 2
    ranked = sorted(loads, key=lambda load: load.rank)
    return [load for load in ranked if load.slab_t <= half_t and take_room(left_t[load.grade], load)]


def _chain_fragments(fragments: Fragments, chains: Sequence[Chain], charges: Sequence[SlabGroup]) -> Iterator[Fragment]:
    """Each chain as a fragment, and its best stretch of each shorter length that needs no surplus charge."""
    queues: dict[str, deque[SlabGroup]] = defaultdict(deque)
    for charge in charges:
        queues[charge.grade_set].append(charge)
    for chain in chains:
        whole = tuple(queues[set_id].popleft() for set_id in chain.set_ids if queues[set_id])
        fewest = max(1, min(len(whole), fragments.mould.caster.min_charges))
        for length in range(len(whole), fewest - 1, -1):
            stretches = (fragments.of(whole[start : start + length]) for start in range(len(whole) - length + 1))
            if best := min(filter(None, stretches), key=lambda fragment: fragment.rank, default=None):
                yield best


def _varied(found: Sequence[Fragment]) -> list[Fragment]:
    """A few dozen fragments: the best that share no charge, and then the best of each length in turn."""
    unique: dict[tuple[frozenset[SlabGroup], int], Fragment] = {}
    for fragment in sorted(found, key=lambda fragment: (-round(fragment.value, 6), fragment.rank)):
        unique.setdefault((frozenset(fragment.charges), len(fragment.padding.set_ids)), fragment)
    by_length: dict[int, list[Fragment]] = defaultdict(list)
    for fragment in unique.values():
        by_length[len(fragment.padding.set_ids)].append(fragment)
    # Cast selection can combine only casts that share no slab, so those go first.
    turns = zip_longest(*([*_disjoint(group), *group] for group in by_length.values()))
    in_turn = (fragment for turn in turns for fragment in turn if fragment)
    return list(dict.fromkeys([*_disjoint(unique.values()), *in_turn]))[:MAX_CANDIDATES]


def _disjoint(fragments: Iterable[Fragment]) -> Iterator[Fragment]:
    used: set[SlabGroup] = set()
    for fragment in fragments:
        if used.isdisjoint(fragment.charges):
            used.update(fragment.charges)
            yield fragment


def _distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first. Trimming can leave two candidates with the same slabs, or one with none."""
    unique: dict[tuple[frozenset[WeighedSlab], int], Candidate] = {}
    for candidate in sorted(candidates, key=lambda c: (-round(c.value, 6), -c.rush_potential_t)):
        if candidate.charge_of:
            unique.setdefault((frozenset(candidate.charge_of), len(candidate.set_ids)), candidate)
    return list(unique.values())
