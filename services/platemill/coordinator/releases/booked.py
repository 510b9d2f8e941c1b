"""A release together with its plan, and how it relates to the other runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from platemill.coordinator.book.state import State, StoredActual, StoredRelease
from platemill.coordinator.releases.booking import Booking, Reports
from platemill.coordinator.releases.contents import Contents
from platemill.model.runs import Run, Steadiness


@dataclass(frozen=True)
class Booked:
    """A release, in force or being tried."""

    stored: StoredRelease
    contents: Contents

    @classmethod
    def afresh(cls, contents: Contents) -> "Booked":
        """The release of a plan on which nothing is reported."""
        use_ids = {use.item_id: use.id for use in contents.plan.stock}
        return cls(StoredRelease(run_id=contents.run_id, series=contents.series, use_ids=use_ids), contents)

    @property
    def run_id(self) -> str:
        return self.stored.run_id

    @cached_property
    def booking(self) -> Booking:
        return Booking(self.contents, Reports(self.stored.actuals), self.stored.item_ids)

    def after(self, other: "Booked") -> "Booked":
        """This release as it takes the other's place: with the other's word on all that the two have in common."""
        shared = {each.actual.id: each for each in other._within(self.contents)}
        actuals = (*(each for each in self._by_part() if each.actual.id not in shared), *shared.values())
        item_ids = {**self.stored.item_ids, **other.stored.item_ids}
        return Booked(replace(self.stored, actuals=actuals, item_ids=item_ids), self.contents)

    def as_replanned(self, replan: Run) -> "Booked":
        """Without the reports of `not_made` on things that the replan knew of and plans again, under the same ids."""
        steadiness = replan.steadiness or Steadiness()
        kept = {*self.contents.sources_of(steadiness.keep_ids)}

        def is_planned_again(each: StoredActual) -> bool:
            was_known = each.actual.outcome == "not_made" and each.book_revision <= replan.book_revision
            return was_known and kept.isdisjoint(self.contents.reach[each.actual.id])

        actuals = tuple(each for each in self.stored.actuals if not is_planned_again(each))
        return Booked(replace(self.stored, actuals=actuals), self.contents)

    def made_ids(self) -> list[str]:
        """The ids of the slabs and stock uses in which steel is reported made, in the plan's order."""
        return [source_id for source_id in self.contents.sources if source_id in self.booking.made]

    def facts_missing_from(self, other: "Booked") -> list[str]:
        """Those of `made_ids` that the other release lacks or alters."""

        def content(release: Booked, source_id: str) -> object:
            source = release.contents.sources.get(source_id)
            return source and [(sheet.slab, sheet.plates) for sheet in source.sheets]

        return [each for each in self.made_ids() if content(self, each) != content(other, each)]

    def _within(self, contents: Contents) -> Iterator[StoredActual]:
        """The reports, as far as they hold in another plan. There a cast or a charge may have slabs that this lacks."""
        reports = Reports(self._by_part())
        for each in reports.all():
            own, others = (set(plan.reach.get(each.actual.id, ())) for plan in (self.contents, contents))
            if others and others <= own:
                yield each
                continue
            finding = reports.find([each.actual.id])
            for source_id in sorted(own & others) if finding.outcome != "planned" else ():
                if reports.find(self.contents.sources[source_id].sheets[0].path) == finding:
                    yield replace(each, actual=replace(each.actual, id=source_id), version=0)

    def _by_part(self) -> Iterator[StoredActual]:
        """The reports, with one on the whole release turned into one on each cast and stock use that has none."""
        reports = Reports(self.stored.actuals)
        plan = self.contents.plan
        for each in self.stored.actuals:
            if each.actual.id != self.run_id:
                yield each
            elif each.actual.outcome != "planned":
                part_ids = [*(cast.id for cast in plan.casts), *(use.id for use in plan.stock)]
                unreported = (part_id for part_id in part_ids if reports.own(part_id) == "planned")
                yield from (replace(each, actual=replace(each.actual, id=part_id), version=0) for part_id in unreported)


def ancestors(state: State, run_id: str) -> Iterator[Run]:
    """The run, the run that it replans, and so on, for as long as they are kept."""
    while stored := state.runs.get(run_id):
        yield stored.run
        run_id = stored.run.earlier_run_id


def release_behind(state: State, run_id: str) -> Run | None:
    """The run itself or its nearest ancestor of the same date whose release is in force or superseded."""
    line = list(ancestors(state, run_id))
    same_date = (run for run in line if run.plan_date == line[0].plan_date and run.book_revision)
    return next((run for run in same_date if run.release_time or run.release_state == "superseded"), None)


def predecessors(state: State, run: Run) -> Iterator[str]:
    """The ids of the releases whose place this release has taken, the newest first."""
    while run.supersedes_run_id:
        run = state.runs[run.supersedes_run_id].run
        yield run.run_id


def successor(state: State, run_id: str) -> Run | None:
    """The release in force that has taken this one's place, directly or not."""
    return next((run for run in state.in_force() if run_id in predecessors(state, run)), None)
