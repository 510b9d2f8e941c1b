import pytest
from structlog.testing import capture_logs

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


@pytest.mark.parametrize("bound_comes_first", [True, False])
def test_a_bound_under_a_valid_plan_is_dropped_and_reported(bound_comes_first):
    incumbent = Incumbent(DAY, elapsed_s=lambda: 0)
    steps = [
        lambda: incumbent.offer_bound(10),
        lambda: incumbent.offer(incumbent.draft.changed((), [use("S1"), use("S2")])),
    ]
    with capture_logs() as logs:
        for step in steps if bound_comes_first else reversed(steps):
            step()
    plan = incumbent.plan()
    assert plan.bound is None and not incumbent.is_optimal(incumbent.draft)
    assert [note for note in plan.notes if note.startswith("The upper bound of 10.0 was dropped")]
    assert [(log["event"], log["bound"]) for log in logs] == [("bound_dropped", 10)]


def test_a_bound_that_the_plan_meets_but_for_rounding_stands():
    incumbent = Incumbent(DAY, elapsed_s=lambda: 0)
    incumbent.offer(incumbent.draft.changed((), [use("S1"), use("S2")]))
    incumbent.offer_bound(17.4 - 1e-9)
    assert incumbent.is_optimal(incumbent.draft) and incumbent.plan().bound.gap == 0


@pytest.mark.parametrize(("bound", "gap"), [(400, 1), (0, 1), (-25, 0.75), (-100, 0)])
def test_the_gap_of_a_plan_that_loses_is_at_most_the_whole(bound, gap):
    incumbent = Incumbent(b.day([b.order()], mills=[b.mill(target_t=200)]), elapsed_s=lambda: 0)
    incumbent.offer_bound(bound)
    assert (incumbent.metrics.value, incumbent.plan().bound.gap) == (-100, gap)
