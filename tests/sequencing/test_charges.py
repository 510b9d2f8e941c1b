from platemill.model.design import Resources
from platemill.sequencing.charges import SlabGroup, pair_half_charges
from platemill.sequencing.loads import weigh
from platemill.sequencing.mould import Mould
from tests.builders import caster, day, grade_set, order
from tests.designed import designed

DAY = day([order()], grade_sets=[grade_set(grades, grades) for grades in ("A", "AB", "BC", "C", "D")])


def paired(*halves, strands=2):
    """Each half is its set and the grades of its slabs."""
    mould = Mould(DAY.plant, caster(strands=strands), 200, 1000, Resources())
    batches = [SlabGroup(s, tuple(weigh(DAY, mould, designed(grade=g)) for g in grades)) for s, grades in halves]
    return [(c.grade_set, "".join(load.grade for load in c.loads)) for c in pair_half_charges(mould, batches)]


def test_matching_beats_pairing_the_heaviest_first():
    # The path A - AB - BC - C. Its middle edge is the heaviest, but taking it strands both ends.
    halves = ("A", "AAAA"), ("AB", "BBBBB"), ("BC", "BBBBB"), ("C", "CCCC")
    assert paired(*halves) == [("AB", "AAAABBBBB"), ("BC", "BBBBBCCCC")]


def test_halves_of_one_set_pair_first_and_the_odd_one_is_a_light_charge():
    halves = ("AB", "AAA"), ("A", "AAA"), ("AB", "BBB"), ("D", "D")
    assert paired(*halves) == [("AB", "AAABBB"), ("A", "AAA"), ("D", "D")]


def test_one_strand_needs_no_pairing():
    assert paired(("A", "A"), ("A", "A"), strands=1) == [("A", "A"), ("A", "A")]
