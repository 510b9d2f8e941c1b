import random

from platemill.width.intervals import maximal_cliques, width_interval
from tests.builders import caster, day, mill, plate_limit, slab_limit
from tests.designed import designed

WIDE = caster(min_width_mm=500, max_width_mm=3000)
LONG = designed(length_mm=4000)  # 4 m² of slab, for a plate 2,000 mm wide and 20 m long


def interval(*mills):
    return width_interval(day(mills=mills), WIDE, 200, LONG)


def test_broadening_bounds_the_width():
    # 2,000 / 1.6 = 1,250 and 2,000 / 1.25 = 1,600.
    assert interval(mill(min_broadening=1.25, max_broadening=1.6)) == (1250, 1600)


def test_slab_lengths_bound_the_width():
    # 4 m² over 3.2 m and over 2.5 m.
    assert interval(mill(slab_limits=(slab_limit(min_length_mm=2500, max_length_mm=3200),))) == (1250, 1600)


def test_mills_join_where_they_touch():
    def between(low, high):
        return mill(f"PM{low}", slab_limits=(slab_limit(min_width_mm=low, max_width_mm=high),))

    assert interval(between(1000, 1200), between(1100, 1400), between(1700, 1900)) == (1000, 1400)


def test_a_mill_that_cannot_roll_the_plate_gives_no_width():
    assert interval(mill(plate_limits=(plate_limit(max_length_mm=19999),))) is None
    assert interval(mill(min_reduction=11)) is None


def test_maximal_cliques_match_brute_force():
    rng = random.Random(0)
    for _ in range(200):
        intervals = [tuple(sorted((rng.randint(0, 12), rng.randint(0, 12)))) for _ in range(rng.randint(0, 7))]
        cliques = [{(low, high) for low, high in intervals if low <= point <= high} for point in range(13)]
        maximal = [clique for clique in cliques if clique and not any(clique < other for other in cliques)]
        expected = {(max(low for low, _ in clique), min(high for _, high in clique)) for clique in maximal}
        assert maximal_cliques(intervals) == sorted(expected)
