import math
from itertools import permutations

import pytest

from platemill.model.design import Resources
from platemill.sequencing.charges import SlabGroup
from platemill.sequencing.ebb import Fragments, ebb
from platemill.sequencing.loads import weigh
from platemill.sequencing.mould import Mould
from tests.builders import caster, day, grade_set, order
from tests.designed import designed

# A → D is the richest merge, and a dead end. The only cast of all four charges is A, B, C, D.
FOLLOWERS = {"A": "DB", "B": "C", "C": "D", "D": ""}
VALUES = {"A": 200, "B": 100, "C": 90, "D": 190}
DAY = day([order()], grade_sets=[grade_set(s, s, followed_by=tuple(after)) for s, after in FOLLOWERS.items()])
MOULD = Mould(DAY.plant, caster(), 200, 1000, Resources(caster_charges={"CC1": 4}))
CHARGES = [SlabGroup(s, (weigh(DAY, MOULD, designed(value=value / 5, grade=s)),) * 5) for s, value in VALUES.items()]


def best(limit=4, beam=3, population=5):
    solutions = ebb(Fragments(MOULD, CHARGES), CHARGES, limit=limit, beam=beam, population=population, ends_at=math.inf)
    return {"".join(fragment.padding.set_ids): fragment.value for fragment in solutions[0]}


def test_the_beam_finds_the_optimum_that_a_greedy_merge_misses():
    fragments = Fragments(MOULD, CHARGES)
    optimum = max(fragment.value for fragment in map(fragments.of, permutations(CHARGES)) if fragment)
    assert optimum == pytest.approx(580 - 50 - 3 * 5)
    assert best() == {"ABCD": optimum}
    assert set(best(beam=1, population=1)) == {"AD", "BC"}


def test_a_rerun_with_a_lower_limit_gives_shorter_casts():
    casts = best(limit=2)
    assert [len(cast) for cast in casts] == [2, 2]
    assert sum(casts.values()) == pytest.approx(580 - 2 * 55)
