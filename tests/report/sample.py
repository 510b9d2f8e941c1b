"""A small valid plan with one of everything that the outputs show."""

from dataclasses import replace
from datetime import UTC, datetime

from platemill.model.day import Day
from platemill.model.plan import Bound, PhaseRecord, Plan, Step, StockUse, Unplanned, ValuePoint
from platemill.model.plant import AllowanceRow, CastingSpeed, Converter, Downtime, Facility, MeltShop, Refiner
from platemill.model.runs import Run
from tests import builders as b

MARKUP = "</script><img src=x onerror=\"document.title='run'\">&amp; #=?"
FORMULA = "=1+1"


def sample_day() -> Day:
    orders = [
        b.order("LATER", due_in_days=20),
        b.order("007", 3, facilities=["HEAT"]),
        b.order(FORMULA, 2, due_in_days=10, width_mm=1000),
        b.order(MARKUP, 2, due_in_days=10),
        b.order("OVERDUE", due_in_days=-2, grade="Z"),
    ]
    return b.day(
        orders,
        [b.item("PLATE", length_mm=15000), b.item("SLAB", "cast_slab")],
        name="Works <b>&",
        max_surplus_ratio=0.3,
        casters=[b.caster(strands=2)],
        mills=[b.mill(target_t=100), b.mill("PM2")],
        grade_sets=[b.grade_set(refiners=("LF",))],
        refiners=[Refiner(id="LF", capacity_charges=1)],
        facilities=[Facility(id="HEAT", capacity_t=50)],
    )


def sample_plan(day: Day) -> Plan:
    """Two strands of 5 m make M1 (a plate of 007 and a surplus plate), M2 (a mosaic), a surplus slab and M3.

    The stock cast slab gives M4, and the stock plate the third plate of 007.
    """
    with_surplus = b.slab(length_mm=3000, pieces=[b.piece("007"), b.piece("", x_mm=10000, length_mm=4000)])
    mosaic = b.slab(pieces=[b.piece(FORMULA, width_mm=1000), b.piece(FORMULA, width_mm=1000, y_mm=1000)])
    strands = b.strand([with_surplus, mosaic], mill="PM2"), b.strand([b.surplus_slab(3000), b.slab("007")])
    stock = [
        StockUse(item_id="PLATE", pieces=(b.piece("007"), b.piece("", x_mm=10000, length_mm=5000))),
        StockUse(item_id="SLAB", mill="PM1", slabs=(b.slab(MARKUP), b.surplus_slab(4000))),
    ]
    plan = b.plan(day, [b.cast(b.charge(*strands, refiner="LF"))], stock)
    return replace(
        plan,
        unplanned=(
            Unplanned(order_id="LATER", missing_plates=1, reason="NO_CAPACITY", detail="LF is full."),
            Unplanned(order_id=MARKUP, missing_plates=1, reason="NO_CAPACITY", detail=MARKUP),
            Unplanned(order_id="OVERDUE", missing_plates=1, reason="UNPRODUCIBLE", detail="No set holds grade Z."),
        ),
        penalties={"caster_charges": 150},
        bound=Bound(value=40, gap=0.25),
        phases=(PhaseRecord(phase="stock", elapsed_s=1.5, metrics=plan.metrics),),
        progress=(ValuePoint(elapsed_s=0, value=-90), ValuePoint(elapsed_s=4, value=plan.metrics.value)),
        stop_reason="deadline",
        notes=("One.", "Two.", MARKUP, "Row 9 was left out."),
    )


def sample_run(**fields) -> Run:
    return Run(run_id="run-7", state="finished", plan_date=b.TODAY, create_time=datetime.now(UTC), **fields)


def mill_day() -> Day:
    """Ranges, orders by weight, a condition, a coupon, an adder of 5 mm, lost steel, and the user's own columns."""
    by_weight = {"min_plates": 0, "max_plates": 0, "length_mm": 5000, "max_length_mm": 9000}
    own = {"customer": "Yard North", "status": FORMULA, MARKUP: "007"}
    orders = [
        b.order("RANGE", length_mm=6000, max_length_mm=8000, condition="TMCP", coupon_mm=500, attributes=own),
        b.order("WEIGHT", **by_weight, min_t=4, max_t=5, priority=2),
        b.order("SHORT", **by_weight, min_t=6, max_t=7, grade="B", attributes={"customer": MARKUP}),
    ]
    row = AllowanceRow(max_thickness_mm=20, max_width_mm=2000, conditions=("TMCP",), thickness_adder_mm=5)
    losses = {"torch_kerf_mm": 10, "head_crop_mm": 500, "tail_crop_mm": 1000, "transition_mm": 250}
    return b.day(
        orders,
        [b.item("PLATE")],
        cutting=b.cutting(end_crop_mm=100, allowances=(row,)),
        casters=[b.caster(min_charge_t=5, **losses)],
    )


def mill_plan(day: Day, weight_mm: int = 7000) -> Plan:
    """Two charges make M1 (RANGE), M2 (WEIGHT) and M3 (SHORT). The stock plate gives 6 m more to WEIGHT."""
    ranged = b.slab(pieces=[b.piece("RANGE", x_mm=600, length_mm=7300)])
    ranged = replace(ranged, mother_plate=replace(ranged.mother_plate, length_mm=8000))
    weighed = b.slab(pieces=[b.piece("WEIGHT", x_mm=100, length_mm=weight_mm)])
    short = b.slab(grade="B", pieces=[b.piece("SHORT", x_mm=100, length_mm=9000)])
    second = b.charge(b.strand([short, b.surplus_slab(grade="B")]), grade_set="GB")
    stock = [StockUse(item_id="PLATE", pieces=(b.piece("WEIGHT", length_mm=6000),))]
    return b.plan(day, [b.cast(b.charge(b.strand([ranged, weighed])), second)], stock)


def timed_day() -> Day:
    """The day starts at 22:30, and lasts 10 hours."""
    shop = MeltShop(
        day_start="22:30",
        horizon_min=600,
        transfer_min=5,
        max_wait_min=20,
        converters=(Converter(id="LD", process_min=30),),
        downtimes=(Downtime(unit="LD", start_min=480, end_min=900),),
    )
    return b.day(
        [b.order(plates=11)],
        [b.item()],
        melt_shop=shop,
        casters=[b.caster(setup_min=60, speeds=(CastingSpeed(max_thickness_mm=200, min_m_min=0.25, max_m_min=1),))],
        grade_sets=[b.grade_set(refiners=("LF",)), b.grade_set("GB")],
        refiners=[Refiner(id="LF", capacity_charges=1, process_min=20)],
    )


def timed_plan(day: Day) -> Plan:
    """Two casts of one charge. The first is refined, waits 10 minutes, and is cast over midnight."""

    def cast(*steps, **fields):
        charge = b.charge(b.strand([b.slab()] * 3, [b.slab()] * 2), **fields)
        return b.cast(replace(charge, steps=tuple(Step(unit=u, start_min=s, end_min=e) for u, s, e in steps)))

    first = cast(("LD", 0, 30), ("LF", 35, 55), ("CC1", 70, 100), refiner="LF")
    second = cast(("LD", 265, 295), ("CC1", 300, 340), grade_set="GB")
    return replace(b.plan(day, [first, second], [StockUse(item_id="S1", pieces=(b.piece(),))]), now_min=120)
