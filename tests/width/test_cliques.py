from platemill.model.objective import Objective
from platemill.width.cliques import Lot, grade_components, pack_cliques
from tests.builders import caster, grade_set, plant


def test_components_join_by_transition_or_shared_grade_and_skip_what_cannot_be_cast():
    sets = [
        grade_set("1", "A", followed_by=("2",)),
        grade_set("2", "B"),
        grade_set("3", "BC"),
        grade_set("4", "D", followed_by=("5",)),
        grade_set("5", "S", followed_by=("1",)),
    ]
    components = grade_components(plant(grade_sets=sets, sensitive_grades=["S"]), caster())
    assert [set().union(*component) for component in components] == [{"A", "B", "C"}, {"D"}]


def packed(lots, *, cast=0, min_charges=1):
    sets = [grade_set("AB", "AB"), grade_set("BC", "BC")]
    index = plant(grade_sets=sets, objective=Objective(cast=cast, surplus_slab_t=1))
    machine = caster(min_charges=min_charges)
    return pack_cliques(index, machine, grade_components(index, machine), lots, 10)


def test_cliques_share_no_slab_and_pay_for_their_surplus():
    # AB is worth 14 less 6 t of surplus, and BC 12 with none. Both need B.
    assert packed({"A": Lot(2, 6, 1), "B": Lot(8, 8, 2), "C": Lot(8, 4, 4)}) == Lot(16, 12, 6)


def test_a_component_must_pay_for_a_whole_cast():
    # The cast costs 10, and its second charge 16 t of surplus.
    assert packed({"A": Lot(16, 27, 5)}, cast=10, min_charges=2) == Lot(16, 27, 5)
    assert packed({"A": Lot(16, 25, 5)}, cast=10, min_charges=2) == Lot()
