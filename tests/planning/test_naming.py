"""Ids through replans: each means the same thing or is gone."""

import random
from dataclasses import replace
from datetime import timedelta
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platemill.model.names import series_after, series_in
from platemill.model.plan import Plan, Step, StockUse
from platemill.planning.naming import named, next_series
from platemill.report.changes import shop_changes
from tests import builders as b

A, B, C = "6061A", "6061B", "6061C"


def charge(orders, start_min=None):
    """One slab for each letter, in cast slabs of two. A dash is a surplus slab."""
    slabs = [b.surplus_slab() if name == "-" else b.slab(name) for name in orders]
    made = b.charge(b.strand(*(slabs[at : at + 2] for at in range(0, len(slabs), 2))))
    if start_min is None:
        return made
    steps = Step(unit="LD", start_min=start_min, end_min=start_min + 20), Step(unit="CC1", start_min=start_min + 30)
    return replace(made, steps=steps)


def plan(*casts, **fields):
    return Plan(plan_date=b.TODAY, casts=casts, **fields)


def ids(made):
    """Without the date, each cast's id followed by those of its charges and their slabs, and then the stock's."""
    found = []
    for cast in made.casts:
        found.append(cast.id)
        for each in cast.charges:
            found += [each.id, *(slab.id for slab in each.slabs())]
    for use in made.stock:
        found += [use.id, *(slab.id for slab in use.slabs)]
    return " ".join(name[4:].replace("-", "") for name in found)


def test_a_first_plan_is_numbered_in_its_order():
    stock = StockUse(item_id="P", pieces=(b.piece(),)), StockUse(item_id="S", mill="PM1", slabs=(b.slab(),))
    made = named(plan(b.cast(charge("ab"), charge("c-")), b.cast(charge("d")), stock=stock), A)
    assert ids(made) == "AC1 AH1 AS1 AS2 AH2 AS3 AS4 AC2 AH3 AS5 AU1 AU2 AS6"
    assert (made.casts[0].id, made.series, made.revision) == ("6061A-C1", A, 0)


def test_a_replan_keeps_what_is_the_same_and_names_the_rest_in_its_own_series():
    first = named(plan(b.cast(charge("abce"), charge("def")), b.cast(charge("gh"))), A)
    second = named(plan(b.cast(charge("xy")), b.cast(charge("abcz"), charge("dgq"))), B, first)
    assert ids(second) == "BC1 BH1 BS1 BS2 AC1 AH1 AS1 AS2 AS3 BS3 BH2 AS5 AS8 BS4"
    assert second.revision == 1


def test_an_id_that_a_thing_carries_is_no_proof():
    first = named(plan(b.cast(charge("abc"))), A)
    slabs = list(first.casts[0].charges[0].slabs())
    plate = slabs[0].mother_plate
    two = replace(plate, pieces=(b.piece("a"), b.piece("b")))
    first = named(plan(b.cast(b.charge(b.strand([replace(slabs[0], mother_plate=two), *slabs[1:]])))), A)
    turned = replace(slabs[0], mother_plate=replace(two, pieces=two.pieces[::-1]))
    assert ids(named(plan(b.cast(b.charge(b.strand([turned, *slabs[1:]])))), B, first)) == "AC1 AH1 BS1 AS2 AS3"
    wider = replace(first.casts[0], strand_widths_mm=(1010,))
    assert ids(named(plan(wider), B, first)) == "BC1 BH1 BS1 BS2 BS3"
    elsewhere = replace(first.casts[0], caster="CC2")
    assert ids(named(plan(elsewhere), B, first)) == "BC1 BH1 AS1 AS2 AS3"


def test_twins_stay_in_their_places_whatever_ids_they_carry():
    first = named(plan(b.cast(charge("aa"), charge("aa"))), A)
    cast = first.casts[0]
    swapped = replace(cast, charges=cast.charges[::-1])
    assert ids(named(plan(swapped), B, first)) == ids(first)


def test_of_twin_casts_the_one_that_is_left_is_known_by_the_id_that_it_carries():
    first = named(plan(b.cast(charge("aa")), b.cast(charge("aa"))), A)
    assert ids(named(plan(first.casts[1]), B, first)) == "AC2 AH2 AS3 AS4"


def test_only_a_slab_of_a_begun_charge_keeps_its_id_when_it_goes_to_stock():
    first = named(plan(b.cast(charge("abc", 0), charge("def", 60))), A)
    second = named(plan(b.cast(charge("--x", 0), charge("de-", 60)), now_min=30), B, first)
    assert ids(second) == "AC1 AH1 AS1 AS2 BS1 AH2 AS4 AS5 BS2"
    third = named(plan(b.cast(charge("q-x", 0)), now_min=30), C, second)
    assert ids(third) == "AC1 AH1 CS1 AS2 BS1"


def test_steel_that_is_being_cast_lends_its_ids_to_no_twin():
    first = named(plan(b.cast(charge("abc", 0))), A)
    second = named(plan(b.cast(charge("abc", 90)), b.cast(charge("ab", 0)), now_min=30), B, first)
    assert ids(second) == "BC1 BH1 BS1 BS2 BS3 AC1 AH1 AS1 AS2"


def test_what_was_not_made_does_not_come_back():
    stock = (StockUse(item_id="S", mill="PM1", slabs=(b.slab(),)),)
    first = named(plan(b.cast(charge("ab"), charge("cd")), stock=stock), A)
    second = named(first, B, first, drop_ids=[f"{A}-H2", f"{A}-U1"])
    assert ids(second) == "AC1 AH1 AS1 AS2 BH1 BS1 BS2 BU1 BS3"


def test_a_stock_use_that_changes_gets_a_new_id_and_its_slabs_stay_with_their_item():
    def use(item_id, orders):
        return StockUse(item_id=item_id, mill="PM1", slabs=tuple(map(b.slab, orders)))

    first = named(plan(stock=(use("S", "ab"), use("T", "c"), use("U", "d"))), A)
    second = named(plan(stock=(use("U", "d"), use("S", "ax"), use("V", "c"))), B, first)
    assert ids(second) == "AU3 AS4 BU1 AS1 BS1 BU2 BS2"


def test_a_plan_without_ids_or_of_another_date_passes_none_on():
    bare = plan(b.cast(charge("ab")))
    after_bare = named(bare, B, bare)
    assert (ids(after_bare), after_bare.revision) == ("BC1 BH1 BS1 BS2", 1)
    tomorrow = named(replace(after_bare, plan_date=b.TODAY + timedelta(1)), "6062C", after_bare)
    assert (ids(tomorrow), tomorrow.revision) == ("CC1 CH1 CS1 CS2", 0)


def test_a_series_is_never_used_again_in_a_chain_even_when_its_ids_are_gone():
    first = named(plan(b.cast(charge("ab"))), next_series(b.TODAY))
    second = named(plan(b.cast(charge("cd"))), next_series(b.TODAY, first), first)
    assert (first.series, second.series, next_series(b.TODAY, second)) == (A, B, C)
    assert next_series(b.TODAY, second, taken=["6061Z", "6062AB", ""]) == "6061AA"
    assert series_after(b.TODAY, ["6061AZ", "6061Z"]) == "6061BA"
    assert next_series(b.TODAY + timedelta(1), second) == "6062A"
    with pytest.raises(ValueError, match="has used the series 6061B"):
        named(second, B, second)


def meanings(made):
    """Each id with what it must always mean, its mother plate, and its parent's id."""
    for cast in made.casts:
        mould = cast.caster, cast.thickness_mm, cast.strand_widths_mm
        yield cast.id, mould, None, ""
        for each in cast.charges:
            yield each.id, (mould, each.grade_set), None, cast.id
            for slab in each.slabs():
                yield slab.id, (mould[1:], slab.grade, slab.length_mm), slab.mother_plate, each.id
    for use in made.stock:
        yield use.id, use, None, ""
        yield from ((slab.id, (use.item_id, slab.length_mm), slab.mother_plate, use.id) for slab in use.slabs)


def replanned(rng, earlier, now_min, drop_ids, starts):
    """A rough replan, full of twins. What has begun stays, and the rest is shuffled, with ids that mislead."""
    pool = [slab for cast in earlier.casts for each in cast.charges for slab in each.slabs()]
    pool += [b.slab("a"), b.slab("b"), b.slab("c", length_mm=3000), b.surplus_slab()]

    def disturbed(slab, has_begun):
        if rng.random() < 0.8:
            return slab
        return replace(slab, mother_plate=None) if has_begun else replace(rng.choice(pool), id=slab.id)

    def changed(each):
        has_begun = each.steps[0].start_min < now_min and each.id not in drop_ids
        slabs = [disturbed(slab, has_begun) for slab in each.slabs()]
        if not has_begun:
            rng.shuffle(slabs)
        steps = each.steps if has_begun else charge("", now_min + next(starts)).steps
        return replace(each, strands=(b.strand(slabs),), steps=steps)

    casts = []
    for cast in earlier.casts:
        kept = [changed(each) for each in cast.charges if each.steps[0].start_min < now_min or rng.random() < 0.8]
        casts += [replace(cast, charges=tuple(kept))] * bool(kept)
    for _ in range(rng.randint(1, 2)):
        charges = [changed(replace(charge(rng.choices("aab-", k=3), now_min), id=rng.choice(pool).id)) for _ in "12"]
        casts.append(b.cast(*charges, caster=rng.choice(["CC1", "CC2"]), strand_widths_mm=(rng.choice([1000, 1100]),)))
    rng.shuffle(casts)
    stock = [StockUse(item_id=name, mill="PM1", slabs=(b.slab(rng.choice("ab")),)) for name in rng.sample("STU", 2)]
    return plan(*casts, stock=tuple(stock), now_min=now_min)


@settings(max_examples=60, deadline=None)
@given(seed=st.integers(0, 10**9))
def test_through_any_chain_of_replans_an_id_means_the_same_thing_or_is_gone(seed):
    rng = random.Random(seed)
    day = b.day(melt_shop=b.melt_shop())
    starts = (1000 * rng.randint(0, 9) + number for number in count())  # times are whole thousands, so none repeats
    earlier = named(replanned(rng, plan(), 0, (), starts), A)
    seen = {name: (meaning, plate) for name, meaning, plate, _ in meanings(earlier)}
    for revision in range(1, 5):
        before = {name: parent for name, _, _, parent in meanings(earlier)}
        drop_ids = [name for name in before if name[6] in "HU" and rng.random() < 0.15]
        dropped = {name for name, parent in before.items() if name in drop_ids or parent in drop_ids}
        now_min = earlier.now_min + 1000 * rng.randint(0, 4)
        made = named(
            replanned(rng, earlier, now_min, drop_ids, starts), next_series(b.TODAY, earlier), earlier, drop_ids
        )
        after = {name: parent for name, _, _, parent in meanings(made)}
        assert (len(after), made.revision) == (len(list(meanings(made))), revision)
        begun = {h.id for cast in earlier.casts for h in cast.charges if h.steps[0].start_min < now_min} - dropped
        for name, meaning, plate, _ in meanings(made):
            if name in seen:
                assert name in before.keys() - dropped
                assert meaning == seen[name][0]
                assert plate == seen[name][1] or (plate is None and before[name] in begun)
            else:
                assert series_in(name) == made.series
            seen[name] = meaning, plate
        for name, parent in before.items():
            if name in begun or parent in begun:
                assert after[name] == parent
        # The shop is told of every cast and charge that comes or goes, by its own id or by its cast's.
        told = " ".join(f"{each.id} {each.detail}" for each in shop_changes((day, earlier), (day, made)))
        words = set(told.replace(",", "").replace(".", "").split())
        for name in before.keys() ^ after.keys():
            assert name[6] == "S" or {name, (before | after)[name]} & words
        assert ids(named(made, "6061ZZ", made)) == ids(made)
        assert not shop_changes((day, made), (day, named(made, "6061ZZ", made)))
        earlier = made
