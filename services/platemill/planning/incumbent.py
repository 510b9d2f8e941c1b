"""The best plan of a run so far. It is valid from the first moment, and gives way only to a checked, better one."""

from collections.abc import Callable, Iterator

from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.plan import Bound, Metrics, PhaseRecord, Plan, StopReason, ValuePoint, Vetting
from platemill.planning.draft import Draft
from platemill.planning.logs import log
from platemill.planning.look_ahead.forecast import late_orders
from platemill.planning.notes import notes_on
from platemill.planning.replan.limits import allowing_surplus, raised_limits
from platemill.planning.replan.salvage import salvage, without_losing_casts
from platemill.planning.search.approvals import Approvals
from platemill.planning.stranding.mending import without_stranding
from platemill.planning.timing import unplanned_of
from platemill.rules.diagnosis.unplanned import urgent_first
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.scoring.value import penalties

_LEAST_GAIN = 1e-6
_BOUND_ROUNDING = 1e-9  # the fraction of a bound by which a plan that meets it may miss it, in the last digits


class Incumbent:
    """`draft` is what the search goes on from, and `best` is the plan. They differ only under a pattern checker."""

    def __init__(
        self, day: Day, *, elapsed_s: Callable[[], float], start: Plan | None = None, draft: Draft | None = None,
        approvals: Approvals | None = None, on_change: Callable[[], None] = lambda: None,
    ) -> None:  # fmt: skip
        """A search begins at `draft`, or else with nothing. One that resumes takes up the plan `start`."""
        self.day = draft.day if draft else day  # a replan's may have limits that have given way
        self.phase = "starting"
        self.approvals = approvals
        self._elapsed_s, self._on_change = elapsed_s, on_change
        self.draft = draft or Draft.empty(day)
        if start:
            self.draft = self.draft.changed(start.casts, start.stock)
        if start and approvals:
            approvals.trust(patterns_of(start.casts, start.stock))
        self.best = self.approved_part(self.draft)
        self.bound: float | None = None
        self.dropped_bound: float | None = None  # one that a valid plan has proved false
        self._highest_value = max(self.draft.metrics.value, self.best.metrics.value)
        if start and start.bound:
            self.offer_bound(start.bound.value)
        self._phases = start.phases if start else ()
        self.progress = start.progress if start else ()

    @property
    def metrics(self) -> Metrics:
        return self.best.metrics

    def bound_on(self, metrics: Metrics) -> Bound | None:
        proven = self.bound
        return None if proven is None else Bound(value=proven, gap=_gap(proven, metrics.value))

    def is_optimal(self, draft: Draft) -> bool:
        return self.bound is not None and _meets(self.bound, min(draft.score, draft.metrics.value))

    def offer_bound(self, bound: float) -> None:
        """The lowest bound stands, for as long as no valid plan is worth more."""
        self.bound = bound if self.bound is None else min(self.bound, bound)
        self._test_bound(self.draft)

    def _test_bound(self, draft: Draft) -> None:
        self._highest_value = value = max(self._highest_value, draft.metrics.value)
        if self.bound is not None and value > self.bound + _LEAST_GAIN + _BOUND_ROUNDING * abs(self.bound):
            log.warning("bound_dropped", bound=self.bound, value=value)
            self.bound, self.dropped_bound = None, self.bound

    def offer(self, draft: Draft) -> None:
        self._test_bound(draft)
        if draft.score > self.draft.score + _LEAST_GAIN:
            self.draft = draft
            if not self.approvals:
                self.publish(draft)

    def approved_part(self, draft: Draft) -> Draft:
        """Slow for a large draft."""
        if not self.approvals or self.approvals.approves(draft):
            return draft
        approved = without_losing_casts(salvage(draft, draft.casts, draft.stock, self.approvals.is_approved))
        return without_stranding(approved, may_use=self.approvals.is_approved)

    def publish(self, approved: Draft) -> None:
        self._test_bound(approved)
        if approved.score > self.best.score + _LEAST_GAIN:
            self.best = approved
            self.progress += (ValuePoint(elapsed_s=self._elapsed_s(), value=approved.metrics.value),)
            self._on_change()

    def begin(self, phase: str) -> None:
        self.phase = phase
        self._on_change()

    def record(self, draft: Draft) -> None:
        """Note what the phase has come to. A later call for the same phase replaces the note."""
        earlier = tuple(record for record in self._phases if record.phase != self.phase)
        self._phases = (*earlier, PhaseRecord(phase=self.phase, elapsed_s=self._elapsed_s(), metrics=draft.metrics))

    def plan(self, stop_reason: StopReason | None = None) -> Plan:
        """The best plan, with its figures and notes. It has no stop reason while the search goes on."""
        day, draft = self.day, self.best
        casts, kept_casts = draft.preferences.in_place(draft.casts)
        change = draft.preferences.change_weight * draft.preferences.given_up(draft.casts, draft.stock)
        unplanned = unplanned_of(draft, is_cut_short=stop_reason not in (StopReason.CONVERGED, StopReason.OPTIMAL))
        vetting = self._vetting(has_ended=stop_reason is not None)
        late = late_orders(day, unplanned)
        return Plan(
            plan_date=day.plan_date,
            casts=casts,
            stock=draft.stock,
            metrics=draft.metrics,
            unplanned=urgent_first(day, unplanned, late),
            penalties=penalties(day, draft.ledger) | ({"change": change} if change else {}),
            objective=day.plant.objective,
            bound=self.bound_on(draft.metrics),
            phases=self._phases,
            progress=self.progress,
            stop_reason=stop_reason.value if stop_reason else "",
            notes=(*_notes_on_kept(draft), *notes_on(draft, unplanned, vetting, stop_reason, self.dropped_bound)),
            wishes=day.wishes if day.wishes != Wishes() else None,
            kept_casts=kept_casts,
            kept_item_ids=tuple(draft.preferences.kept_stock),
            vetting=vetting,
            late_orders=late,
            looks_ahead=bool(day.urgencies),
            now_min=draft.preferences.now_min,
        )

    def day_for(self, plan: Plan) -> Day:
        """The day against which one of its plans must be valid. It differs only where kept surplus is excused."""
        return allowing_surplus(self.day, plan.metrics) if self.best.preferences.excused_t else self.day

    def _vetting(self, *, has_ended: bool) -> Vetting | None:
        if not (approvals := self.approvals):
            return None
        fell_behind = has_ended and not approvals.kept_up
        return approvals.vetting(
            approvals.problem(patterns_of(self.draft.casts, self.draft.stock)) if fell_behind else ""
        )


def _notes_on_kept(draft: Draft) -> Iterator[str]:
    yield from draft.preferences.notes
    if draft.preferences.excused_t:
        yield from raised_limits(draft.day, allowing_surplus(draft.day, draft.metrics))
    if not draft.preferences.is_ordinary:
        yield "The plan has no upper bound, since what it keeps needs an exception to the rules that a bound assumes."


def _meets(bound: float, value: float) -> bool:
    return value >= bound - _LEAST_GAIN - _BOUND_ROUNDING * abs(bound)


def _gap(bound: float, value: float) -> float:
    """From 0 to 1: the fraction of the bound that the value lacks, or of a loss, the fraction that might be avoided.

    A plan that loses, where the bound allows a gain, lacks all of it.
    """
    return 0.0 if _meets(bound, value) else min(1.0, (bound - value) / max(abs(bound), abs(value)))
