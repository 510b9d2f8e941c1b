from dataclasses import replace

import pytest

from platemill.model.objective import Wishes
from platemill.model.plan import StockUse
from platemill.model.plant import Facility
from platemill.model.runs import Steadiness
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.salvage import salvage, without_losing_casts
from tests import builders as b
from tests.tiny_plans import cast_for, singles

FIRST, SECOND = singles("F", 10), singles("S", 10)
CASTS = (cast_for(FIRST), cast_for(SECOND))


def salvaged(day, casts=CASTS, stock=(), keep=(), **more):
    preferences = Preferences.to(b.plan(b.day(FIRST + SECOND), casts), Steadiness(keep_casts=keep))
    return salvage(Draft.empty(day, preferences), casts, stock, **more)


def test_a_day_that_has_not_changed_loses_nothing():
    assert salvaged(b.day(FIRST + SECOND)).casts == CASTS


@pytest.mark.parametrize(
    "day",
    [
        b.day(FIRST[1:] + SECOND),
        b.day([replace(FIRST[0], width_mm=1900), *FIRST[1:], *SECOND]),
        b.day([replace(FIRST[0], grade="B"), *FIRST[1:], *SECOND]),
        replace(b.day(FIRST + SECOND), wishes=Wishes(held=("F1",))),
        b.day([replace(FIRST[0], facilities=("HEAT",)), *FIRST[1:], *SECOND], facilities=[Facility(id="HEAT")]),
    ],
    ids=["cancelled", "resized", "regraded", "held", "no facility"],
)
def test_the_slab_of_an_outdated_plate_becomes_surplus(day):
    draft = salvaged(day)
    assert set(draft.ledger.made) == {order.order_id for order in FIRST[1:] + SECOND}
    assert (draft.ledger.casts, draft.ledger.surplus_slab_t) == (2, pytest.approx(3.2))


def test_a_smaller_order_keeps_as_many_plates_as_it_may():
    draft = salvaged(b.day([b.order("O1", 7)]), [cast_for([b.order("O1")] * 10)])
    assert draft.ledger.made == {"O1": 7}


def test_the_kept_cast_has_the_first_claim_on_a_mill_that_has_shrunk():
    # 40 t take the kept cast's ten plates of 3.2 t, and two more.
    draft = salvaged(b.day(FIRST + SECOND, mills=[b.mill(capacity_t=40)]), keep=(2,))
    assert CASTS[1] in draft.casts
    assert set(draft.ledger.made) == {"F1", "F2", *(order.order_id for order in SECOND)}


def test_a_cast_is_cut_short_to_the_charges_that_are_left():
    long = b.cast(*(cast.charges[0] for cast in CASTS))
    assert salvaged(b.day(FIRST + SECOND, casters=[b.caster(capacity_charges=1)]), [long]).casts == CASTS[:1]
    assert salvaged(b.day(FIRST + SECOND, casters=[b.caster("CC2")]), [long]).casts == ()


def test_stock_that_is_gone_or_unwanted_is_given_up():
    stock = [StockUse(item_id="P", pieces=(b.piece("F1"),)), StockUse(item_id="S", mill="PM1", slabs=(b.slab("F2"),))]
    day = b.day(FIRST, [b.item("P"), b.item("S", "slab")])
    assert salvaged(day, (), stock).stock == tuple(stock)
    assert salvaged(day, (), stock, may_use=lambda _: False).stock == (stock[0],)  # a stock plate is no mother plate
    assert salvaged(b.day(FIRST), (), stock).stock == ()


def test_a_cast_goes_if_its_new_surplus_breaks_the_limit_unless_it_is_kept():
    assert salvaged(b.day(FIRST[1:] + SECOND, max_surplus_slab_ratio=0)).casts == CASTS[1:]
    padded = b.cast(b.charge(b.strand([b.slab("F1"), b.surplus_slab()], *[[b.surplus_slab()] * 2] * 2)))
    with pytest.raises(BrokenDraftError, match="K3"):
        salvaged(b.day(FIRST, max_surplus_slab_ratio=0), [padded], keep=(1,))


def test_surplus_plates_go_when_too_little_else_is_left_to_outweigh_them():
    # The surplus plate is 1.6 t: under 10% of all 33.6 t of mother plate, but a third of its own.
    pieces = (b.piece("F1"), b.piece("", x_mm=10000, length_mm=5000))
    use = StockUse(item_id="S", mill="PM1", slabs=(b.slab("F1", 3000, pieces=pieces),))
    stock = [b.item("S", "slab", length_mm=3000)]
    assert salvaged(b.day(FIRST + SECOND, stock), CASTS[1:], [use]).stock == (use,)
    assert salvaged(b.day(FIRST, stock), CASTS[1:], [use]).stock == ()


def test_a_cast_that_earns_less_than_it_costs_is_dropped():
    # With one order left, the first cast earns 13.2, and costs 50 and 0.4 × 28.8 t of surplus.
    draft = salvaged(b.day(FIRST[:1] + SECOND))
    assert without_losing_casts(draft).casts == CASTS[1:]
