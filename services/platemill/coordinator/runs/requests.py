"""A request for a run, and the day and the earlier plan that it comes to."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from platemill.coordinator.book.plannable import plannable_day
from platemill.coordinator.book.state import State, StoredRun
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.replan_book import replan_book
from platemill.coordinator.runs.full_patterns import as_vetted_for
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import RunOptions, Steadiness
from platemill.planning.errors import RefusedError, listed
from platemill.planning.naming import named
from platemill.planning.replan.start import Replan
from platemill.planning.runs.preparation import valid_day
from platemill.rpc.codec import to_message
from platemill.rules.identity import Things


@dataclass(frozen=True, kw_only=True)
class Earlier:
    """The plan that a replan starts from, and how closely it is to be followed."""

    run_id: str  # empty if the plan came with the request
    day: Day
    plan: Plan
    steadiness: Steadiness


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    options: RunOptions
    key: str = ""
    arrival: datetime
    day: Day | None = None  # to plan in place of the book
    not_given: tuple[str, ...] = ()  # what that day has left out
    earlier: Earlier | None = None

    @property
    def replan(self) -> Replan | None:
        """The replan as it was asked for, before the shop's reports are added to it."""
        return Replan(self.earlier.plan, self.earlier.steadiness) if self.earlier else None

    def digest(self) -> str:
        """A hash of the request, without its options. Slow for a large day."""
        digest = hashlib.sha256()
        earlier = self.earlier
        source = earlier and (earlier.run_id or earlier.plan)
        for part in (self.day, source, earlier and earlier.steadiness):
            is_text = part is None or isinstance(part, str)
            data = repr(part).encode() if is_text else to_message(part).SerializeToString(deterministic=True)
            digest.update(hashlib.sha256(data).digest())
        return digest.hexdigest()

    def is_repeat_of(self, stored: StoredRun, digest: str) -> bool:
        """Whether the stored run was asked for in the same way. One from before 0.3.0 has no digest to compare."""
        run = stored.run
        if stored.request_digest:
            return (run.options, stored.request_digest) == (self.options, digest)
        asked = (self.options, self.earlier and self.earlier.steadiness, not self.day)
        return (run.options, run.steadiness, bool(run.book_revision)) == asked


class RunInput(NamedTuple):
    day: Day
    left_out: tuple[str, ...]
    replan: Replan | None


def run_input(state: State, request: RunRequest, released: Booked | None) -> RunInput:
    """The valid day of the run. A replan that is to supersede `released` learns here what has happened to that."""
    options = request.options
    earlier = request.earlier
    steadiness = earlier.steadiness if earlier else Steadiness()
    if request.day:
        day = valid_day(request.day, options)
        left_out = request.not_given
    else:
        changed: list[str] = []
        if earlier and released:
            _check_time(released, earlier, options)
            state, keep_ids, drop_ids, changed = replan_book(state, released, steadiness.now_min)
            steadiness = _with_facts(earlier, released, keep_ids, drop_ids)
        book, left_out = plannable_day(state, options.wishes, options.plan_date, changed)
        day = valid_day(book, replace(options, wishes=book.wishes), is_book=True)
    replan = Replan(as_vetted_for(day, earlier.day, earlier.plan), steadiness) if earlier else None
    return RunInput(day, left_out, replan)


def with_own_ids(replan: Replan, series: Iterator[str]) -> Replan:
    """A plan from elsewhere may have ids that this book has given to other things, so it is named afresh."""
    renamed = replace(named(replan.earlier, next(series)), revision=replan.earlier.revision)
    old = Things(replan.earlier).ids
    new = Things(renamed).ids
    new_ids = {old[place]: new[place] for place in old}
    keep_ids = tuple(new_ids.get(each, each) for each in replan.steadiness.keep_ids)
    drop_ids = tuple(new_ids.get(each, each) for each in replan.steadiness.drop_ids)
    return Replan(renamed, replace(replan.steadiness, keep_ids=keep_ids, drop_ids=drop_ids))


def _check_time(released: Booked, earlier: Earlier, options: RunOptions) -> None:
    plan = released.contents.plan
    steadiness = earlier.steadiness
    if options.plan_date != plan.plan_date:
        fault = f"{released.run_id} is released for {plan.plan_date}, and its replan must have that date"
        raise RefusedError("FAILED_PRECONDITION", f"{fault}: start a new run for {options.plan_date}")
    if released.contents.day.plant.melt_shop and not (steadiness.now_min or steadiness.not_begun):
        raise RefusedError(
            "FAILED_PRECONDITION",
            f"{released.run_id} is released, so the shop may have begun it: give the time of day (--now, or now_min). "
            "If nothing has begun, give the time at which the day starts (or not_begun)",
        )


def _with_facts(earlier: Earlier, released: Booked, keep_ids: tuple[str, ...], drop_ids: tuple[str, ...]) -> Steadiness:
    """The steadiness with what the shop has reported. The earlier plan may itself be a replan of the released one."""
    asked = earlier.steadiness
    known = earlier.plan.ids()
    if missing := [each for each in keep_ids if each not in known]:
        fault = f"the shop has reported on things that {earlier.run_id} lacks; replan {released.run_id} itself"
        raise RefusedError("FAILED_PRECONDITION", f"{fault}: {listed(missing)}")
    dropped = (each for each in drop_ids if each in known)
    return replace(
        asked,
        keep_ids=tuple(dict.fromkeys((*asked.keep_ids, *keep_ids))),
        drop_ids=tuple(dict.fromkeys((*asked.drop_ids, *dropped))),
    )
