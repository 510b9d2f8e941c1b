"""The shop's list of changes between two plans of a day."""

from dataclasses import replace
from datetime import timedelta

from platemill.model.plan import Plan, Step, StockUse
from platemill.planning.naming import named
from platemill.report.changes import shop_changes
from tests import builders as b

DAY = b.day(melt_shop=b.melt_shop(day_start="06:00"))


def charge(orders, start_min, mill="PM1"):
    """One slab for each letter, and a surplus slab for a dash. Casting starts 30 minutes in, and takes 30."""
    slabs = [b.surplus_slab() if name == "-" else b.slab(name) for name in orders]
    steps = (
        Step(unit="LD", start_min=start_min, end_min=start_min + 20),
        Step(unit="CC1", start_min=start_min + 30, end_min=start_min + 60),
    )
    return replace(b.charge(b.strand(slabs, mill=mill)), steps=steps)


def plan(*casts, **fields):
    return Plan(plan_date=b.TODAY, casts=tuple(b.cast(*charges) for charges in casts), **fields)


def lines(first, second, **options):
    first = named(first, "6061A")
    return worded(first, named(second, "6061B", first, **options))


def worded(first, second):
    found = shop_changes((DAY, first), (DAY, second))
    return [f"{each.id} {each.kind} {each.change}: {each.detail}".replace("6061", "") for each in found]


FIRST = plan([charge("abc", 0), charge("def", 30), charge("ghi", 60)])


def test_the_same_plan_has_no_changes():
    assert lines(FIRST, FIRST) == []


def test_a_dropped_or_added_cast_is_one_line():
    assert lines(FIRST, plan([charge("axy", 120)])) == [
        "A-C1 cast dropped: 3 charges on CC1, 200 × 1,000 mm, 06:30 to 08:00. Still made, in B-C1: 1 slab.",
        "B-C1 cast added: 1 charge on CC1, 200 × 1,000 mm, 08:30 to 09:00. Taken over from A-C1: 1 slab.",
    ]


def test_a_cast_that_is_cut_short_is_one_line_and_a_slab_that_goes_to_stock_another():
    assert lines(FIRST, plan([charge("ab-", 0)], now_min=10)) == [
        "A-C1 cast cut short: It ends with A-H1, 06:30 to 07:00. Not made: A-H2, A-H3.",
        "A-S3 slab to stock: It is no longer rolled on PM1.",
    ]


def test_new_times_are_given_by_the_clock():
    later = plan([charge("abc", 360), charge("def", 390), charge("ghi", 420)])
    moved = "cast retimed: Casting is now 12:30 to 14:00, and was 06:30 to 08:00."
    moved += " New times or units for all its charges."
    assert lines(FIRST, later) == [f"A-C1 {moved}"]
    assert worded(FIRST, later) == [f"cast 1 {moved}"]  # plans without ids
    assert lines(FIRST, plan([charge("abc", 0), charge("def", 30), charge("ghi", 65)])) == [
        "A-H3 charge retimed: Now LD 07:05 to 07:25, CC1 07:35 to 08:05. It was LD 07:00 to 07:20, CC1 07:30 to 08:00."
    ]


def test_slabs_that_are_dropped_added_moved_or_replaced():
    first = plan([charge("abcde", 0), charge("fghij", 30)])
    assert lines(first, plan([charge("abc", 0), charge("xghijdy", 30)])) == [
        "A-S4 slab moved: From A-H1 to A-H2, strand 1. It is rolled on PM1.",
        "A-S5 slab dropped: It is no longer cast in A-H1, strand 1.",
        "A-S6 slab replaced: The same steel in A-H2, strand 1 is now B-S1, and is rolled on PM1.",
        "B-S2 slab added: It is cast in A-H2, strand 1, and is rolled on PM1.",
    ]


def test_many_slab_changes_in_a_charge_are_one_line_that_names_them_all():
    assert lines(plan([charge("a", 0)]), plan([charge("a", 0, "PM2")])) == [
        "A-S1 slab other mill: It is rolled on PM2, not on PM1."
    ]
    assert lines(plan([charge("abcd", 0)]), plan([charge("dcba", 0, "PM2")])) == [
        "A-H1 charge slabs changed: Other mill: A-S1 on PM2, A-S2 on PM2, A-S3 on PM2, A-S4 on PM2.",
        "A-H1 charge reordered: Its slabs are cast in another order or grouping: take them from the new casting list.",
    ]


def test_a_charge_that_is_made_again_is_dropped_and_added_though_its_design_is_the_same():
    assert lines(FIRST, FIRST, drop_ids=["6061A-H2"]) == [
        "A-H2 charge dropped: GA, charge 2 of A-C1, 07:00 to 07:30.",
        "B-H1 charge added: GA, charge 2 of A-C1, 07:00 to 07:30.",
    ]


def test_stock_that_is_no_longer_or_newly_used():
    def stock(**orders):
        return plan(stock=tuple(StockUse(item_id=item, pieces=(b.piece(order),)) for item, order in orders.items()))

    assert lines(stock(P="a", Q="b", R="c"), stock(P="a", R="x", S="b")) == [
        "A-U2 stock dropped: Item Q is no longer used.",
        "A-U3 stock replaced: Item R is used in another way, as B-U1.",
        "B-U2 stock added: Item S is now cut.",
    ]


def test_unrelated_plans_are_not_paired_by_ids_that_happen_to_be_equal():
    other = named(plan([charge("uvw", 0), charge("xyz", 30), charge("opq", 60)]), "6061A")
    for second in (other, replace(other, revision=1)):
        assert [line.split(":")[0] for line in worded(named(FIRST, "6061A"), second)] == [
            "A-C1 cast dropped",
            "A-C1 cast added",
        ]


def test_another_date_shares_nothing():
    tomorrow = replace(FIRST, plan_date=b.TODAY + timedelta(1))
    assert [line.split(":")[0] for line in lines(FIRST, tomorrow)] == ["A-C1 cast dropped", "B-C1 cast added"]
