from itertools import combinations_with_replacement
from random import Random

from platemill.rules.geometry.cast_slabs import SlabLengths, castable_lengths_mm, slab_lengths
from tests import builders as b


def test_slabs_within_their_even_share_are_all_alike():
    assert slab_lengths(b.caster(), b.slab_limit()) == [SlabLengths(2000, 5000)]


def test_a_slab_over_its_even_share_needs_a_short_one():
    assert slab_lengths(b.caster(max_cast_slab_length_mm=8000), b.slab_limit()) == [
        SlabLengths(2000, 3000, is_short=True),
        SlabLengths(3001, 4000),
        SlabLengths(4001, 5000, shorts_needed=1),
    ]


def test_the_lengths_are_those_of_every_valid_cast_slab():
    rng, long_slabs, gaps = Random(0), 0, 0
    for _ in range(1500):
        fewest, shortest, least_mm = rng.randint(1, 3), rng.randint(1, 8), rng.randint(0, 20)
        row = b.slab_limit(min_length_mm=shortest, max_length_mm=shortest + rng.randint(0, 6))
        caster = b.caster(
            min_slabs_per_cast_slab=fewest,
            max_slabs_per_cast_slab=fewest + rng.randint(0, 1),
            min_cast_slab_length_mm=least_mm,
            max_cast_slab_length_mm=least_mm + rng.randint(0, 10),
        )
        valid = {
            length_mm
            for count in range(fewest, caster.max_slabs_per_cast_slab + 1)
            for slabs in combinations_with_replacement(range(shortest, row.max_length_mm + 1), count)
            if least_mm <= sum(slabs) <= caster.max_cast_slab_length_mm
            for length_mm in slabs
        }
        kinds = slab_lengths(caster, row)
        for spans in (castable_lengths_mm(caster, row), kinds):
            assert [mm for span in spans for mm in range(span[0], span[1] + 1)] == sorted(valid)
        short_mm = max((kind.max_length_mm for kind in kinds if kind.is_short), default=0)
        for kind in kinds:
            beside_mm = kind.shorts_needed * short_mm if kind.shorts_needed else (fewest - 1) * kind.max_length_mm
            assert kind.max_length_mm + beside_mm <= caster.max_cast_slab_length_mm
        long_slabs += any(kind.shorts_needed for kind in kinds)
        gaps += len(castable_lengths_mm(caster, row)) > 1
    assert long_slabs and gaps
