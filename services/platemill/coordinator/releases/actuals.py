"""The shop's reports on released things, by their ids. Demand, consumed stock and surplus all follow."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import get_args

from platemill.coordinator.book.pending import BadEventError, PendingChange, check_id
from platemill.coordinator.book.state import StoredActual
from platemill.coordinator.releases.booking import Booking, Reports
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.dropped import report_dropped
from platemill.coordinator.releases.lookup import Lookup
from platemill.coordinator.releases.rebooking import Rebooking
from platemill.files.errors import first_few
from platemill.model.amounts import Production
from platemill.model.events import OUTCOME_WORDS, Actual, Outcome
from platemill.planning.errors import listed
from platemill.rules.grades import GradeNames
from platemill.rules.validation.flaws import name_flaws


class ActualEvents:
    """Takes reports one by one. Call `finish` after the last."""

    def __init__(self, pending: PendingChange, contents: Mapping[str, Contents]) -> None:
        self._pending = pending
        self._contents = contents
        self._reports: dict[str, Reports] = {}  # by run id
        self._news: dict[tuple[str, Outcome], list[str]] = defaultdict(list)  # ids, by run id and outcome

    def report(self, actual: Actual, version: int | None = None) -> bool:
        """Return whether the report changed the book. A version of None is to be assigned."""
        _check(actual)
        thing_id, run_ids = self._lookup.find(actual.id)
        line = [self._contents[run_id] for run_id in run_ids if run_id in self._contents]
        if not (contents := next((each for each in line if thing_id in each.reach), None)):
            raise BadEventError(f"no release in force has {actual.id!r}: check the id against the shop's lists")
        grade, _ = self._grades.resolve(actual.grade) or (actual.grade, "")
        actual = replace(actual, id=thing_id, grade=grade)
        if contents.run_id != run_ids[0]:
            return report_dropped(self._pending, actual, contents, line[0])
        reports = self._reports_on(contents.run_id)
        last = reports.get(thing_id) or StoredActual(actual=Actual(id=thing_id, outcome="planned"))
        if version is not None and version <= last.version:
            return False
        if actual == Actual(id=contents.run_id, outcome="planned"):  # takes back every report on the release
            standing = [each for each in reports.all() if each.actual.outcome != "planned"]
            news = [replace(each, actual=Actual(id=each.actual.id, outcome="planned")) for each in standing]
        else:
            revision = self._pending.state.book_revision + 1
            new = StoredActual(actual=actual, version=last.version + 1, book_revision=revision)
            news = [new] if actual != last.actual else []
        if news:
            self._rebook(contents, actual, news)
        if version:
            reports.put(replace(reports.get(thing_id) or last, version=version))
        return bool(news)

    def finish(self) -> None:
        """Write the reports, and each release's history."""
        pending = self._pending
        for run_id, reports in self._reports.items():
            if (actuals := reports.all()) != (release := pending.state.releases[run_id]).actuals:
                pending.releases[run_id] = replace(release, actuals=actuals)
        for (run_id, outcome), thing_ids in self._news.items():
            pending.note("run", run_id, "reported", f"{OUTCOME_WORDS[outcome]}: {first_few(thing_ids)}", run_id)

    def _rebook(self, contents: Contents, actual: Actual, news: list[StoredActual]) -> None:
        pending = self._pending
        run_id = contents.run_id
        reports = self._reports[run_id]
        item_ids = pending.state.releases[run_id].item_ids
        before = Booking(contents, reports, item_ids, contents.reach[actual.id])
        with reports.on_trial(news):
            after = Booking(contents, reports, item_ids, contents.reach[actual.id])
            rebooking = Rebooking(pending, before, after)
            if obstacles := list(rebooking.obstacles()):
                raise BadEventError(
                    f"{actual.id} cannot be booked as {OUTCOME_WORDS[actual.outcome]}, since {listed(obstacles[:3])}: "
                    "report that use as not made, or replan or withdraw that release"
                )
        rebooking.apply("reported", run_id, f"{actual.id} {OUTCOME_WORDS[actual.outcome]}")
        stored = pending.run(run_id)
        production = (stored.run.production or Production()) - before.total + after.total
        pending.runs[run_id] = replace(stored, run=replace(stored.run, production=production))
        self._news[run_id, actual.outcome].append(actual.id)

    def _reports_on(self, run_id: str) -> Reports:
        if run_id not in self._reports:
            self._reports[run_id] = Reports(self._pending.state.releases[run_id].actuals)
        return self._reports[run_id]

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._pending.state)

    @cached_property
    def _grades(self) -> GradeNames:
        return GradeNames(self._pending.day.plant)


def _check(actual: Actual) -> None:
    check_id("id", actual.id)
    if actual.outcome not in get_args(Outcome):
        raise BadEventError(
            f"{actual.id}: outcome is {actual.outcome[:50]!r}: give one of {', '.join(get_args(Outcome))}"
        )
    if actual.grade and actual.outcome != "stock":
        raise BadEventError(f"{actual.id}: a grade is only for steel that goes to stock: leave it out")
    if actual.grade and (flaws := list(name_flaws("grade", actual.grade))):
        raise BadEventError(f"{actual.id}: {listed(flaws)}")
