"""A timetable in milliseconds, by inserting one cast after another. It may miss one that exists."""

from collections.abc import Sequence

from platemill.model.plan import Step
from platemill.rules.geometry.timing import waits_min
from platemill.timetable.calendar import Calendar
from platemill.timetable.problem import CastRouting, CastSteps, ShopLimits, Timetable

_REBUILDS = 6


class Construction:
    """Steps that are passed in must suit their cast (T1 to T3). They are empty for a cast that has no times yet."""

    def __init__(self, shop: ShopLimits) -> None:
        self.shop = shop
        self.placements = 0  # how many charges it has placed, as a measure of its work

    def extended(self, casts: Sequence[CastRouting], given: Sequence[CastSteps]) -> Timetable:
        """Each cast keeps its steps if they still fit, and the others go between. One that finds no room has none."""
        calendar, kept = Calendar(self.shop, casts), list(given)
        for at, cast in enumerate(casts):
            if kept[at] and calendar.fits(kept[at]):
                calendar.book(cast, kept[at])
            else:
                kept[at] = ()
        timetable = tuple(steps or calendar.insert(cast) or () for cast, steps in zip(casts, kept, strict=True))
        self.placements += calendar.placements
        return timetable

    def whole(
        self, casts: Sequence[CastRouting], given: Sequence[CastSteps], rebuilds: int = _REBUILDS
    ) -> Timetable | None:
        """Steps for every cast. If some find no room between the others, all are inserted anew, with those first."""
        timetable = self.extended(casts, given)
        if all(timetable):
            return timetable
        order = sorted(range(len(casts)), key=lambda at: _begin(timetable[at], self.shop.horizon_min))
        for _ in range(rebuilds):
            calendar, found = Calendar(self.shop, casts), dict[int, CastSteps]()
            for at in order:
                if not (steps := calendar.insert(casts[at])):
                    break
                found[at] = steps
            self.placements += calendar.placements
            if len(found) == len(casts):
                return tuple(found[at] for at in range(len(casts)))
            if not found:
                break
            order.insert(0, order.pop(len(found)))
        return None

    def with_less_waiting(
        self, casts: Sequence[CastRouting], timetable: Timetable, settled: Sequence[CastSteps] = ()
    ) -> Timetable:
        """Insertion makes steps early, which leaves room but makes steel wait. The settled steps stay as they are."""
        calendar, eased = Calendar(self.shop, casts), list(timetable)
        for cast, steps in zip(casts, timetable, strict=True):
            calendar.book(cast, steps)
        for at in 2 * sorted(range(len(casts)), key=lambda at: -_begin(timetable[at], 0)):
            if eased[at] not in settled and any(self._waits(steps) for steps in eased[at]):
                eased[at] = calendar.with_less_waiting(casts[at], eased[at])
        return tuple(eased)

    def _waits(self, steps: Sequence[Step]) -> bool:
        return any(waits_min(steps, self.shop.transfer_min))


def _begin(steps: CastSteps, otherwise: int) -> int:
    return steps[0][-1].start_min if steps else otherwise
