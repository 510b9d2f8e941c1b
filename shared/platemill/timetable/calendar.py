"""The free time of a shop's units, and the insertion of one cast into it.

A set of minutes is an integer with one bit for each, so a shift or an `and` treats every start time of the day at once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from platemill.model.plan import Step
from platemill.timetable.problem import CastRouting, CastSteps, Routing, ShopLimits, Stage, UnitChoice

ANY_MINUTE = -1

_MAX_STARTS = 24  # that are tried for one cast on one caster
_FIRST_DELAY_MIN = 4  # from a start that failed to the next; it grows with each failure


class Calendar:
    def __init__(self, shop: ShopLimits, casts: Iterable[CastRouting] = ()) -> None:
        """The casts that are still to be booked, if given, have room held for them on the units that they need."""
        self.shop = shop
        self.placements = 0  # how many charges it has placed, as a measure of its work
        whole_day = _span(shop.earliest_min, shop.horizon_min)
        self._open: dict[str, int] = defaultdict(lambda: whole_day)
        for step in shop.closed:
            self._open[step.unit] &= ~_span(step.start_min, min(step.end_min, shop.horizon_min))
        self._free = self._open.copy()
        self._castings: list[Step] = []
        self._used = Counter[str]()
        self._needs = Counter(_units(stage) for cast in casts for each in cast for stage in self._limited(each))

    def slots(self, unit: str, minutes: int) -> int:
        """The most steps of this length that the unit still has time for."""
        return sum(len(stretch) // minutes for stretch in f"{self._free[unit]:b}".split("0"))

    def fits(self, cast_steps: CastSteps) -> bool:
        """Whether all these steps lie in free time, and within the units' room."""
        steps = [step for own in cast_steps for step in own]
        if any(_span(step.start_min, step.end_min) & ~self._free[step.unit] for step in steps):
            return False
        return all(self._left(unit) >= count for unit, count in Counter(step.unit for step in steps).items())

    def book(self, cast: CastRouting, cast_steps: CastSteps) -> None:
        for routing, steps in zip(cast, cast_steps, strict=True):
            self._mark(routing, steps[:-1], 1)
        self._castings.append(casting := _casting(cast_steps))
        self._free[casting.unit] &= ~self._with_setup(casting)

    def release(self, cast: CastRouting, cast_steps: CastSteps) -> None:
        for routing, steps in zip(cast, cast_steps, strict=True):
            self._mark(routing, steps[:-1], -1)
        self._castings.remove(casting := _casting(cast_steps))
        self._free[casting.unit] |= self._with_setup(casting) & self._open[casting.unit]
        for other in self._castings:  # the setup times of two casts may overlap
            self._free[other.unit] &= ~self._with_setup(other)

    def insert(self, cast: CastRouting, *, may_wait: bool = True, starts: int = ANY_MINUTE) -> CastSteps | None:
        """Book the cast at the first of these starts at which it is found to fit, with each step as early as can be."""
        wait_min = self.shop.max_wait_min if may_wait else 0
        arrivals = {stages: self._arrivals(stages, wait_min) for stages in {each.stages[:-1] for each in cast}}
        for number, (caster, _, _) in enumerate(cast[0].stages[-1]):
            castings = [routing.stages[-1][number] for routing in cast]
            # When each charge could begin casting, if the cast's charges were never in each other's way.
            possible = [ANY_MINUTE]
            for routing, (_, least, most) in zip(reversed(cast), reversed(castings), strict=True):
                in_time = _earlier(possible[0] >> least, most - least)
                possible.insert(0, arrivals[routing.stages[:-1]] & _runs(self._free[caster], least) & in_time)
            possible[0] &= starts
            for attempt in range(_MAX_STARTS):
                if not possible[0]:
                    break
                if cast_steps := self._place_cast(cast, castings, possible, wait_min):
                    self.book(cast, cast_steps)
                    return cast_steps
                possible[0] &= ANY_MINUTE << _first(possible[0]) + _FIRST_DELAY_MIN * (attempt + 1)
        return None

    def with_less_waiting(self, cast: CastRouting, cast_steps: CastSteps) -> CastSteps:
        """Book a booked cast anew: where it need not wait at all, or else with its early steps as late as can be."""
        self.release(cast, cast_steps)
        if prompt := self.insert(cast, may_wait=False):
            return prompt
        self.book(cast, cast_steps)
        later = list(cast_steps)
        for at, routing in reversed(list(enumerate(cast))):
            *early, casting = later[at]
            self._mark(routing, early, -1)
            placed = self._place_charge(routing.stages[:-1], 1 << casting.start_min, self.shop.max_wait_min, late=True)
            later[at] = (*(placed[0] if placed else early), casting)
            self._mark(routing, later[at][:-1], 1)
        return tuple(later)

    def _place_cast(
        self, cast: CastRouting, castings: Sequence[UnitChoice], possible: Sequence[int], wait_min: int
    ) -> CastSteps | None:
        """The early steps are fixed charge by charge. The casting times stay sets until the last charge is placed."""
        caster, early, begins, reach = castings[0].unit, [], [], ANY_MINUTE
        for routing, (_, least, most), allowed in zip(cast, castings, possible, strict=False):
            if not (placed := self._place_charge(routing.stages[:-1], reach & allowed, wait_min)):
                break
            self._mark(routing, placed[0], 1)
            early.append(placed[0])
            begins.append(placed[1])
            reach = _later(placed[1] << least, most - least)
        cast_steps: list[tuple[Step, ...]] = []
        if len(early) == len(cast):
            end = _first(reach)
            for steps, (_, least, most), own in reversed(list(zip(early, castings, begins, strict=True))):
                start = (own & _span(end - most, end - least + 1)).bit_length() - 1
                cast_steps.insert(0, (*steps, Step(unit=caster, start_min=start, end_min=end)))
                end = start
        is_whole = cast_steps and not _span(end, cast_steps[-1][-1].end_min) & ~self._free[caster]
        for routing, steps in zip(cast, early, strict=False):
            self._mark(routing, steps, -1)
        return tuple(cast_steps) if is_whole else None

    def _place_charge(
        self, stages: Sequence[Stage], begins: int, wait_min: int, *, late: bool = False
    ) -> tuple[list[Step], int] | None:
        """A charge's steps before casting, for a casting that begins at one of these minutes; and those that remain."""
        self.placements += 1
        transfer_min, following = self.shop.transfer_min, begins
        starts: list[list[tuple[UnitChoice, int]]] = []
        for stage in reversed(stages):
            ends, following = _earlier(following >> transfer_min, wait_min), 0
            starts.insert(0, [(c, _runs(self._free[c.unit], c.least_min) & ends >> c.least_min) for c in stage])
            starts[0] = [(choice, own) for choice, own in starts[0] if own and self._may_take(choice.unit, stage)]
            for _, own in starts[0]:
                following |= own
        if not following:
            return None
        steps, window = [], ANY_MINUTE
        for choices in starts:
            timed = [
                (c, (own & window).bit_length() - 1 if late else _first(own & window))
                for c, own in choices
                if own & window
            ]
            choice, start = min(timed, key=lambda pair: self._rank(pair[0].unit, -pair[1] if late else pair[1]))
            steps.append(Step(unit=choice.unit, start_min=start, end_min=start + choice.least_min))
            window = _later(1 << start + choice.least_min + transfer_min, wait_min)
        return steps, begins & window

    def _arrivals(self, stages: Sequence[Stage], wait_min: int) -> int:
        """The minutes at which a charge could begin casting after these stages."""
        ready = ANY_MINUTE
        for stage in stages:
            ends = 0
            for unit, minutes, _ in stage:
                if self._left(unit) > 0:
                    ends |= (ready & _runs(self._free[unit], minutes)) << minutes
            ready = _later(ends << self.shop.transfer_min, wait_min)
        return ready

    def _rank(self, unit: str, minute: int) -> tuple[bool, bool, int, float]:
        is_wanted = self._used[unit] < self.shop.wanted.get(unit, 0)
        return not is_wanted, unit in self.shop.scarce, minute, -self._left(unit)

    def _left(self, unit: str) -> float:
        return self.shop.room.get(unit, float("inf")) - self._used[unit]

    def _may_take(self, unit: str, stage: Stage) -> bool:
        """Whether the unit has room, beyond what the charges with fewer choices need (Hall's condition)."""
        if unit not in self.shop.room:
            return True
        own = _units(stage)
        return self._left(unit) > 0 and all(
            sum(map(self._left, group)) > sum(count for units, count in self._needs.items() if units <= group)
            for group in self._needs
            if unit in group and not own <= group
        )

    def _limited(self, routing: Routing) -> list[Stage]:
        return [stage for stage in routing.stages[:-1] if stage[0].unit in self.shop.room]

    def _mark(self, routing: Routing, steps: Iterable[Step], sign: int) -> None:
        """Take the time of a charge's steps before casting, or with -1 give it back."""
        for step in steps:
            self._free[step.unit] ^= _span(step.start_min, step.end_min)
            self._used[step.unit] += sign
        for units in map(_units, self._limited(routing)):
            if units in self._needs:
                self._needs[units] -= sign

    def _with_setup(self, casting: Step) -> int:
        setup_min = min(self.shop.setup_min.get(casting.unit, 0), self.shop.horizon_min)
        return _span(casting.start_min - setup_min, casting.end_min + setup_min)


def _casting(cast_steps: CastSteps) -> Step:
    first, last = cast_steps[0][-1], cast_steps[-1][-1]
    return Step(unit=first.unit, start_min=first.start_min, end_min=last.end_min)


def _units(stage: Stage) -> frozenset[str]:
    return frozenset([choice.unit for choice in stage])


def _span(start: int, end: int) -> int:
    start = max(0, start)
    return (1 << end) - (1 << start) if end > start else 0


def _first(minutes: int) -> int:
    return (minutes & -minutes).bit_length() - 1


def _runs(minutes: int, length: int) -> int:
    """The minutes that begin a stretch of this many of them."""
    covered = 1
    while covered < length:
        minutes &= minutes >> min(covered, length - covered)
        covered *= 2
    return minutes


def _earlier(minutes: int, by: int) -> int:
    """These minutes, and all that come up to so many before one of them."""
    return ~_runs(~minutes, by + 1)


def _later(minutes: int, by: int) -> int:
    """These minutes, and all that come up to so many after one of them."""
    return _earlier(minutes << by, by)
