"""Telling the plant's checker what a mother plate owes to its orders: its condition, its coupon and its adder."""

from collections.abc import Sequence
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.patterns import Pattern, Verdict
from platemill.model.plan import Plan
from platemill.planning.search.approvals import PatternChecker
from platemill.rpc.codec import encode
from platemill.rules.geometry.mother_plates import condition_of, coupon_mm, patterns_of, plate_allowance


class FullPatternChecker:
    """Passes each pattern on to a checker, with what the day says of it."""

    def __init__(self, checker: PatternChecker, day: Day) -> None:
        self.address, self._checker, self._day = checker.address, checker, day

    async def check(self, patterns: Sequence[Pattern], timeout_s: float) -> Sequence[Verdict]:
        return await self._checker.check([_in_full(self._day, pattern) for pattern in patterns], timeout_s)


def as_vetted_for(day: Day, earlier_day: Day, earlier: Plan) -> Plan:
    """The earlier plan, without its vetting if the checker would now be told something else of a mother plate."""
    is_changed = earlier.vetting and any(
        encode(_in_full(day, pattern)) != encode(_in_full(earlier_day, pattern))
        for pattern in patterns_of(earlier.casts, earlier.stock)
        # One that has lost an order is not made as it is.
        if all(piece.order_id in day.order_by_id for piece in pattern.mother_plate.pieces if piece.order_id)
    )
    return replace(earlier, vetting=None) if is_changed else earlier


def _in_full(day: Day, pattern: Pattern) -> Pattern:
    plate = pattern.mother_plate
    return replace(
        pattern,
        condition=condition_of(day, plate.pieces),
        coupon_mm=coupon_mm(day, plate.pieces),
        thickness_adder_mm=plate_allowance(day, plate).thickness_adder_mm,
    )
