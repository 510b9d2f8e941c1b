"""The exact model against brute force, and the whole service against the same optimum."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

import pytest

from platemill.cast_slab.exact import ExactCharge
from platemill.cast_slab.parts import CastLimits, open_charges, order_slabs
from platemill.model.day import Day
from platemill.model.design import CastTemplate
from platemill.model.jobs import Budget
from tests import builders as b
from tests.cast_slab.test_arrange import MILLS, MIXED, OPEN, arrange, outcome, slabs

STEP_MM = 1000  # every length and limit is a multiple of it, so some optimum has surplus in such steps


def random_slabs(seed):
    rng = random.Random(seed)
    return [
        design
        for _ in range(rng.randint(2, 6))
        for design in slabs(
            rng.randint(2, 5) * STEP_MM, grade=rng.choice("AAS"), mill=rng.choice(["PM1", "PM2"]), value=50
        )
    ]


def cast_slabs(designs):
    """Each cast slab that holds the first design, or none if there is none: its length, cleanliness and the rest."""
    head, others = designs[:1], designs[1:]
    for size in range(3):
        for chosen in combinations(range(len(others)), size):
            members = head + [others[at] for at in chosen]
            if len({design.mill for design in members}) <= 1:
                counts = range(max(0, 2 - len(members)), 4 - len(members))
                for surplus in {mm for count in counts for mm in range(2000 * count, 5000 * count + 1, STEP_MM)}:
                    length = surplus + sum(design.slab.length_mm for design in members)
                    if 4000 <= length <= 12000:
                        rest = [design for at, design in enumerate(others) if at not in chosen]
                        yield length, all(design.slab.grade == "A" for design in members), rest


def charges(designs, room_mm=20000):
    """Every list of cast slabs that holds all the designs."""
    if not designs:
        yield []
    for length, clean, rest in cast_slabs(designs):
        if length <= room_mm:
            yield from ([(length, clean), *more] for more in charges(rest, room_mm - length))


def is_valid(strands):
    lengths, counts = [sum(length for length, _ in strand) for strand in strands], [len(strand) for strand in strands]
    has_edges = all(strand and sum(clean for _, clean in strand) >= min(2, len(strand)) for strand in strands)
    return (
        has_edges and sum(lengths) >= 10000 and max(counts) - min(counts) <= 1 and max(lengths) - min(lengths) <= 3000
    )


def least_cost(designs, strands):
    best = math.inf
    for size in range(len(designs), -1, -1):
        for kept in combinations(designs, size):
            dropped, order_mm = 50 * (len(designs) - size), sum(design.slab.length_mm for design in kept)
            for charge in charges(list(kept)) if dropped < best else ():
                cost = dropped + 0.4 * 0.0016 * (sum(length for length, _ in charge) - order_mm)
                for sides in product(range(strands), repeat=len(charge)) if cost < best else ():
                    if is_valid([[c for c, at in zip(charge, sides, strict=True) if at == s] for s in range(strands)]):
                        best = cost
    return best


@pytest.mark.parametrize(("seed", "strands"), list(product(range(12), (1, 2))))
def test_the_optimum_is_found(seed, strands):
    designs, widths = random_slabs(seed), (1000,) * strands
    plant = b.plant(casters=[b.caster(strands=strands)], mills=MILLS, **MIXED)
    template = CastTemplate(caster="CC1", thickness_mm=200, strand_widths_mm=widths, charges=(OPEN,))
    limits = CastLimits(plant, template)
    candidates = [replace(slab, mills=slab.mills[:1]) for slab in order_slabs(Day(plant=plant), limits, designs)]
    optimum = least_cost(designs, strands)

    model = ExactCharge(limits, open_charges(plant, template)[0], candidates, {}, (-3000, 3000))
    layout = model.solve(math.inf, Budget(work=5))
    placed = sum(len(group.slabs) for strand in layout.strands for group in strand)
    assert 50 * (len(designs) - placed) + 0.4 * layout.surplus_t == pytest.approx(optimum)

    # The service may also exchange mills, so it can only do better.
    cast = arrange(designs, widths=widths, **MIXED)
    placed = sum(bool(slab.mother_plate) for slab in cast.charges[0].slabs())
    assert 50 * (len(designs) - placed) + 0.4 * 0.0016 * outcome(cast)[1] <= optimum + 0.01
