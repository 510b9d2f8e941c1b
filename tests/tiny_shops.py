"""Scheduling problems that are small enough to try every timetable."""

from functools import cache
from itertools import product
from random import Random

from platemill.model.plan import Step
from platemill.timetable.problem import Routing, ShopLimits, UnitChoice, cost


def stage(**minutes):
    """Each unit with its minutes, or with the least and the most."""
    return tuple(
        UnitChoice(unit, *(each if isinstance(each, tuple) else (each, each))) for unit, each in minutes.items()
    )


def steps(*triples):
    return tuple(Step(unit=unit, start_min=start, end_min=end) for unit, start, end in triples)


def tiny_problem(seed, sizes=(2, 1)):
    """Casts of these numbers of charges. Across seeds, some problems have room to spare and some have no timetable."""
    rng = Random(seed)
    units, starts = ("B1", "B2", "R1", "R2", "C1"), rng.sample(range(12), rng.randint(0, 3))
    shop = ShopLimits(
        earliest_min=rng.choice([0, 0, 2]),
        horizon_min=rng.randint(14, 20),
        transfer_min=rng.randint(0, 1),
        max_wait_min=rng.choice([0, 1, 2, 2]),
        waiting_weight=1.5,
        setup_min={"C1": rng.randint(0, 2), "C2": 1},
        closed=steps(*((rng.choice(units), start, start + rng.randint(1, 3)) for start in starts)),
        room=rng.choice([{}, {"R1": 1, "R2": 2}]),
    )
    converting = stage(**{unit: rng.randint(2, 3) for unit in rng.choice([["B1"], ["B1", "B2"]])})

    def charge(casters):
        refining = rng.choice([(), (), (stage(R1=2),), (stage(R1=2, R2=1),)])
        casting = stage(**dict.fromkeys(casters, rng.choice([2, 3, (2, 3)])))
        return Routing((converting, *refining, casting), rng.choice([None, rng.randint(4, 14)]))

    return shop, [
        tuple(charge(casters) for _ in range(size))
        for size in sizes
        for casters in [rng.choice([["C1"], ["C1", "C2"]])]
    ]


@cache
def least_cost(seed, sizes=(2, 1)):
    """Of all the timetables of that problem, or None if it has none. A unit's minute is taken at most once."""
    shop, casts = tiny_problem(seed, sizes)
    options = [sorted(_cast_options(shop, cast), key=lambda option: option[0]) for cast in casts]
    best = None

    def extend(number, so_far, taken, units):
        nonlocal best
        if number == len(casts):
            best = so_far
            return
        for own_cost, minutes, own_units in options[number]:
            if best is not None and so_far + own_cost >= best:
                return
            if taken.isdisjoint(minutes) and all((units + own_units).count(u) <= n for u, n in shop.room.items()):
                extend(number + 1, so_far + own_cost, taken | minutes, units + own_units)

    extend(0, 0, frozenset(), ())
    return best


def _cast_options(shop, cast):
    chains = [()]
    for routing in cast:
        own = list(_charge_options(shop, routing))
        chains = [
            (*chain, charge)
            for chain, charge in product(chains, own)
            if not chain or (chain[-1][-1].unit, chain[-1][-1].end_min) == (charge[-1].unit, charge[-1].start_min)
        ]
    for chain in chains:
        last = chain[-1][-1]
        setup = steps((last.unit, last.end_min, last.end_min + shop.setup_min[last.unit]))
        minutes = _minutes([*(step for charge in chain for step in charge), *setup])
        if len(set(minutes)) == len(minutes):
            yield cost(shop, [cast], (chain,)), frozenset(minutes), tuple(s.unit for charge in chain for s in charge)


def _charge_options(shop, routing):
    closed, found = set(_minutes(shop.closed)), [()]
    for choices in routing.stages:
        found = [
            (*before, *steps((unit, start, start + minutes)))
            for before in found
            for start in (
                [before[-1].end_min + shop.transfer_min + wait for wait in range(shop.max_wait_min + 1)]
                if before
                else range(shop.earliest_min, shop.horizon_min)
            )
            for unit, least, most in choices
            for minutes in range(least, most + 1)
        ]
    return (each for each in found if each[-1].end_min <= shop.horizon_min and closed.isdisjoint(_minutes(each)))


def _minutes(some_steps):
    return [(step.unit, minute) for step in some_steps for minute in range(step.start_min, step.end_min)]
