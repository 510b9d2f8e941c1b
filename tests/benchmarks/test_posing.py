from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.instances import BARS, ONE_SHEET, SHEETS, Instance, Item
from benchmarks.posing import answer, pose
from benchmarks.process import BenchmarkError
from platemill.files.day import read_day, write_day
from platemill.model.day import Day
from platemill.model.plan import Cast, CastSlab, Charge, MotherPlate, Piece, Plan, Slab, StockUse, Strand
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.value import metrics

# 10 becomes 48,000 mm and 1 becomes 4,000 mm. The items add up to 16, and 6 + 4 | 6 needs two bars.
TWO_BARS = Instance(BARS, "two", 10, 1, (Item(6, 1, 2), Item(4, 1, 1)))
# 9 becomes 47,970 mm, the largest multiple of both 9 and 10, and 7 becomes 3,990 mm, of both 7 and 2.
NINE_BY_SEVEN = Instance(ONE_SHEET, "nine", 9, 7, (Item(4, 3, 5),))


def checked(day: Day, casts: tuple[Cast, ...] = (), stock: tuple[StockUse, ...] = ()) -> Plan:
    plan = Plan(plan_date=day.plan_date, casts=casts, stock=stock, metrics=metrics(day, tally(day, casts, stock)))
    assert check_plan(day, plan) == []
    return plan


def bar(*pieces: Piece) -> Slab:
    plate = MotherPlate(thickness_mm=10, width_mm=4_000, length_mm=48_000, pieces=pieces)
    return Slab(grade="A36", length_mm=4_800, mother_plate=plate)


def cast_of(*bars: Slab) -> Cast:
    """A slab weighs 15.07 t, so 18 make a charge of 271 t."""
    slabs = (*bars, *[Slab(grade="A36", length_mm=4_800)] * (18 - len(bars)))
    strand = Strand(cast_slabs=tuple(CastSlab(mill="PM", slabs=slabs[at : at + 3]) for at in range(0, 18, 3)))
    charge = Charge(grade_set="G", strands=(strand,))
    return Cast(caster="CC", thickness_mm=200, strand_widths_mm=(2_000,), charges=(charge,))


@pytest.mark.parametrize("instance", [TWO_BARS, NINE_BY_SEVEN, replace(NINE_BY_SEVEN, family=SHEETS)])
def test_a_posed_day_is_valid_input(tmp_path: Path, instance: Instance) -> None:
    write_day(pose(instance), tmp_path)
    assert read_day(tmp_path) == pose(instance)


def test_fewer_bars_are_worth_more_and_all_items_must_be_cut() -> None:
    day = pose(TWO_BARS)
    six = Piece(order_id="O1", width_mm=4_000, length_mm=28_800)
    four = Piece(order_id="O2", x_mm=28_800, width_mm=4_000, length_mm=19_200)
    two = checked(day, (cast_of(bar(six, four), bar(six)),))
    three = checked(day, (cast_of(bar(six), bar(six), bar(four)),))
    incomplete = checked(day, (cast_of(bar(six, four)),))
    assert [answer(TWO_BARS, plan) for plan in (two, three, incomplete)] == [2, 3, None]
    assert two.metrics.value > three.metrics.value > incomplete.metrics.value


def test_area_is_read_back_in_the_instances_units() -> None:
    length_mm, width_mm = 4 * 5_330, 3 * 570
    pieces = tuple(
        Piece(order_id="O1", x_mm=x_mm, y_mm=y_mm, length_mm=length_mm, width_mm=width_mm)
        for x_mm in (0, length_mm)
        for y_mm in (0, width_mm)
    )
    plan = checked(pose(NINE_BY_SEVEN), stock=(StockUse(item_id="S1", pieces=pieces),))
    assert answer(NINE_BY_SEVEN, plan) == 4 * 12


def test_a_sheet_that_cannot_be_scaled_exactly_is_refused() -> None:
    with pytest.raises(BenchmarkError, match="no multiple of 10001"):
        pose(replace(TWO_BARS, length=10_001))
