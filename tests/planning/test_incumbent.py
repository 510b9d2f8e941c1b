import pytest

from platemill.model.plan import StockUse
from platemill.planning.draft import BrokenDraftError
from platemill.planning.incumbent import Incumbent
from platemill.rules.checker import check_plan
from tests import builders as b

DAY = b.day([b.order("O1", 2)], [b.item("S1"), b.item("S2"), b.item("S3")])


def use(item_id, **piece):
    return StockUse(item_id=item_id, pieces=(b.piece(**piece),))


def test_it_holds_a_valid_plan_from_the_start():
    plan = Incumbent(DAY, elapsed_s=lambda: 0).plan()
    assert check_plan(DAY, plan) == [] and [each.missing_plates for each in plan.unplanned] == [2]


def test_only_a_better_draft_replaces_the_plan():
    changes = []
    incumbent = Incumbent(DAY, elapsed_s=lambda: 0, on_change=lambda: changes.append(incumbent.metrics.value))
    empty = incumbent.draft
    for item_ids in ["S1"], ["S1", "S2"], ["S3"], ["S2", "S3"], []:
        incumbent.offer(empty.changed((), map(use, item_ids)))
    assert [each.item_id for each in incumbent.plan().stock] == ["S1", "S2"]
    assert changes == pytest.approx([3.2 - 1, 6.4 + 11])


@pytest.mark.parametrize(
    ("casts", "stock", "rule"),
    [
        ([], [use("S1", width_mm=1900)], "P1"),
        ([], [use("S1"), use("S1")], "I1"),
        ([], [use("S1"), use("S2"), use("S3")], "K1"),
        ([b.cast(b.charge(b.strand([b.slab(), b.slab()])))], [], "C4"),
    ],
)
def test_a_wrong_answer_never_becomes_a_draft(casts, stock, rule):
    with pytest.raises(BrokenDraftError, match=rule):
        Incumbent(DAY, elapsed_s=lambda: 0).draft.changed(casts, stock)
