"""The ledger, the metrics and the value of one small plan, worked out by hand."""

from dataclasses import asdict, replace

import pytest

from platemill.model.objective import Target, Targets
from platemill.model.plan import StockUse
from platemill.model.plant import Facility, Refiner
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import Ledger, tally, tally_charge, tally_stock_use, total
from platemill.rules.scoring.value import metrics, penalties, score, slack, value_terms
from tests import builders as b

ORDERS = [
    b.order("RUSH", 2, facilities=["HEAT"]),
    b.order("SOON", due_in_days=13),  # 10 days after the rush window: a tenth less
    b.order("FAR", 3, due_in_days=99, width_mm=1000),  # the discount stops at a half
    b.order("MISSED"),
]
# RUSH, with 2 m of waste (0.64 t); RUSH, with 5 m of surplus plate (1.6 t); two of FAR abreast; 4.16 t of surplus slab.
FIRST = b.charge(
    b.strand(
        [
            b.slab("RUSH", 2400),
            b.slab(length_mm=3000, pieces=[b.piece("RUSH"), b.piece("", x_mm=10000, length_mm=5000)]),
        ],
        [
            b.slab(pieces=[b.piece("FAR", width_mm=1000), b.piece("FAR", width_mm=1000, y_mm=1000)]),
            b.surplus_slab(2600),
        ],
    )
)
SECOND = b.charge(b.strand([b.surplus_slab(5000, "B")] * 2), grade_set="GB")  # 16 t of surplus slab
CAST = b.cast(FIRST, SECOND)
# Of 4.8 t: SOON, 1.28 t that returns to stock, and 0.32 t of waste.
USE = StockUse(item_id="S1", pieces=(b.piece("SOON"), b.piece("", x_mm=10000, length_mm=4000)))


def make_day(**plant):
    base = {
        "mills": [b.mill(target_t=20)],
        "facilities": [Facility(id="HEAT", capacity_t=99)],
        "max_surplus_ratio": 0.2,
    }
    return b.day(ORDERS, [b.item(length_mm=15000)], **base | plant)


DAY = make_day()
LEDGER = tally(DAY, [CAST], [USE])


def test_the_plan_is_valid():
    assert check_plan(DAY, b.plan(DAY, [CAST], [USE])) == []


def test_each_term_of_the_value():
    assert value_terms(DAY, LEDGER) == pytest.approx(
        {
            "order_t": 12.8,
            "priority": 0,
            "early_t_day": -0.32 - 1.6,
            "complete_order": 2,
            "rush_order": 10,
            "rush_t": 0,
            "partial_order": -1,
            "waste_t": -0.96,
            "surplus_plate_t": -0.8,
            "surplus_slab_t": -0.4 * 20.16,
            "mother_plate": -3,
            "mosaic": -1,
            "cast": -50,
            "transition": -5,
            "waiting_min": 0,
            "mill_shortfall_t": -0.5 * (20 - 11.84),
        }
    )


def test_each_metric():
    assert asdict(metrics(DAY, LEDGER)) == pytest.approx(
        {
            "value": -51.024,
            "rush_completion_ratio": 1 / 2,
            "order_completion_ratio": 2 / 3,
            "yield_ratio": 11.2 / 11.84,
            "surplus_ratio": 1.6 / 11.84,
            "surplus_slab_ratio": 20.16 / 32,
            "average_slab_t": 11.84 / 3,
            "charges_per_cast": 2,
            "orders_completed": 2,
            "order_t": 12.8,
            "mill_shortfall_t": 8.16,
            "cast_t": 32,
            "stock_t": 4.8,
            "waste_t": 0.96,
            "casts": 1,
            "charges": 2,
            "mother_plates": 3,
            "mosaics": 1,
            "waiting_min": 0,
        }
    )


def test_what_the_rest_of_a_stock_slab_becomes():
    # Of 6,000 mm, 2,000 are rolled and 3,000 return to stock. The last 1,000 (1.6 t) are waste.
    day = b.day([b.order()], [b.item(kind="cast_slab")])
    ledger = tally_stock_use(day, StockUse(item_id="S1", mill="PM1", slabs=(b.slab(), b.surplus_slab(3000))))
    assert (ledger.waste_t, ledger.surplus_slab_t, ledger.used.mill_t["PM1"]) == pytest.approx((1.6, 0, 3.2))


def test_the_parts_add_up_to_the_whole():
    parts = [tally_charge(DAY, CAST, 0), tally_charge(DAY, CAST, 1), tally_stock_use(DAY, USE)]
    for summed in (total(parts), Ledger() + parts[0] + parts[1] + parts[2]):
        assert (summed.made, summed.used) == (LEDGER.made, LEDGER.used)
        assert summed.item_ids == {"S1"}
        whole = replace(summed, casts=1, transitions=1)
        assert asdict(metrics(DAY, whole)) == pytest.approx(asdict(metrics(DAY, LEDGER)))


def test_without_wishes_the_score_is_the_value():
    assert penalties(DAY, LEDGER) == {}
    assert score(DAY, LEDGER) == pytest.approx(-51.024)


def test_missed_wishes_lower_the_score_and_leave_the_value():
    day = make_day(
        targets=Targets(
            rush_completion_ratio=Target(min=1, penalty=7),  # 1 order short
            order_completion_ratio=Target(min=0.5, penalty=7),  # met, by half an order
            yield_ratio=Target(min=1, penalty=2),  # 0.64 t short
            average_slab_t=Target(min=4, penalty=1),  # 12 − 11.84 t short
        ),
        casters=[b.caster(target_charges=3)],
        refiners=[Refiner(id="R1", target_charges=2)],
        facilities=[Facility(id="HEAT", capacity_t=99, target_t=10)],
    )
    expected = {"rush_completion_ratio": 7, "yield_ratio": 1.28, "average_slab_t": 0.16}
    expected |= {"caster_charges": 150, "refiner_charges": 300, "facility_t": 1.8}
    assert penalties(day, LEDGER) == pytest.approx(expected)
    assert metrics(day, LEDGER).value == pytest.approx(-51.024)
    assert score(day, LEDGER) == pytest.approx(-51.024 - sum(expected.values()))
    assert slack(day, LEDGER) == pytest.approx(
        {"surplus_ratio": 0.768, "surplus_slab_ratio": 11.84, "rush_completion_ratio": -1}
        | {"order_completion_ratio": 0.5, "yield_ratio": -0.64, "average_slab_t": -0.16}
    )
