"""The best plan of a run so far. It is valid from the first moment, and gives way only to a checked, better one."""

from collections.abc import Callable

from platemill.coordinator.method.draft import Draft
from platemill.model.day import Day
from platemill.model.plan import Bound, Metrics, PhaseRecord, Plan, ValuePoint
from platemill.rules.unplanned import list_unplanned
from platemill.rules.value import penalties

_LEAST_GAIN = 1e-6


class Incumbent:
    def __init__(
        self, day: Day, *, elapsed_s: Callable[[], float], start: Plan | None = None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:  # fmt: skip
        self.day, self.phase = day, "starting"
        self._elapsed_s, self._on_change = elapsed_s, on_change
        self.draft = Draft.empty(day).changed(start.casts, start.stock) if start else Draft.empty(day)
        self.bound = start.bound.value if start and start.bound else None
        self._phases = start.phases if start else ()
        self._progress = start.progress if start else ()

    @property
    def metrics(self) -> Metrics:
        return self.draft.metrics

    def offer(self, draft: Draft) -> None:
        if draft.score > self.draft.score + _LEAST_GAIN:
            self.draft = draft
            self._progress += (ValuePoint(elapsed_s=self._elapsed_s(), value=draft.metrics.value),)
            self._on_change()

    def begin(self, phase: str) -> None:
        self.phase = phase
        self._on_change()

    def record(self, draft: Draft) -> None:
        """Note what the phase has come to. A later call for the same phase replaces the note."""
        earlier = tuple(record for record in self._phases if record.phase != self.phase)
        self._phases = (*earlier, PhaseRecord(phase=self.phase, elapsed_s=self._elapsed_s(), metrics=draft.metrics))

    def plan(self, stop_reason: str = "") -> Plan:
        day, draft, bound = self.day, self.draft, None
        if self.bound is not None:
            # The bound is proven. Where a plan meets it, the two can still differ in their last digits.
            gap = max(0.0, self.bound - draft.metrics.value)
            bound = Bound(value=self.bound, gap=gap / max(abs(self.bound), abs(draft.metrics.value), _LEAST_GAIN))
        return Plan(
            plan_date=day.plan_date,
            casts=draft.casts,
            stock=draft.stock,
            metrics=draft.metrics,
            unplanned=list_unplanned(day, draft.ledger),
            penalties=penalties(day, draft.ledger),
            objective=day.plant.objective,
            bound=bound,
            phases=self._phases,
            progress=self._progress,
            stop_reason=stop_reason,
            notes=_notes(draft, stop_reason),
        )


def _notes(draft: Draft, stop_reason: str) -> tuple[str, ...]:
    plant = draft.day.plant
    if not draft.day.orders:
        return ("The order book is empty, so there is nothing to plan.",)
    if not any(caster.capacity_charges >= max(1, caster.min_charges) for caster in plant.casters):
        return ("No caster has the capacity for a cast today, so only stock can fill orders.",)
    if not any(mill.capacity_t for mill in plant.mills):
        return ("No mill has any capacity today, so only stock plates can fill orders.",)
    if not draft.casts and stop_reason == "converged":
        return ("The plan has no cast: none was found that earns more than it costs.",)
    return ()
