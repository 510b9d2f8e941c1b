"""A production design: casts down to pieces, the stock used, and what the plan says of itself.

An `id` takes no part in comparisons: the search works on designs, and a plan is named only when it leaves the search.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from typing import Literal

from platemill.model.objective import Objective, Wishes

ChargeStatus = Literal["planned", "under way", "done"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Piece:
    """A rectangle on a sheet, with x along the sheet's length. A surplus plate has no order."""

    order_id: str = ""
    x_mm: int = 0
    y_mm: int = 0
    width_mm: int
    length_mm: int


@dataclass(frozen=True, slots=True, kw_only=True)
class MotherPlate:
    thickness_mm: float
    width_mm: int
    length_mm: int
    pieces: tuple[Piece, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Slab:
    """It has the thickness and width of its strand or stock item. A surplus slab has no mother plate."""

    id: str = field(default="", compare=False)
    grade: str
    length_mm: int
    mother_plate: MotherPlate | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CastSlab:
    mill: str
    slabs: tuple[Slab, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Strand:
    """One strand's part of a charge, in casting order."""

    cast_slabs: tuple[CastSlab, ...] = ()

    @property
    def length_mm(self) -> int:
        return sum(slab.length_mm for cast_slab in self.cast_slabs for slab in cast_slab.slabs)


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """A charge's time on a converter, refiner or caster, in minutes from the start of the plan's day."""

    unit: str
    start_min: int = 0
    end_min: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Charge:
    id: str = field(default="", compare=False)
    grade_set: str
    refiner: str = ""
    strands: tuple[Strand, ...] = ()
    steps: tuple[Step, ...] = ()  # if the plant has a melt shop: converter, refiner if it has one, and caster

    def slabs(self) -> Iterator[Slab]:
        return (slab for strand in self.strands for cast_slab in strand.cast_slabs for slab in cast_slab.slabs)

    def has_begun(self, now_min: int) -> bool:
        """Whether it was in its converter before this minute."""
        return bool(self.steps) and self.steps[0].start_min < now_min

    def status(self, now_min: int) -> ChargeStatus:
        """How far it has come by this minute, which for a plan is its `now_min`. It is done once it has been cast."""
        if not self.has_begun(now_min):
            return "planned"
        return "done" if self.steps[-1].end_min <= now_min else "under way"

    def ids(self) -> set[str]:
        """Its own id and those of its slabs."""
        return {self.id, *(slab.id for slab in self.slabs())} - {""}


@dataclass(frozen=True, slots=True, kw_only=True)
class Cast:
    id: str = field(default="", compare=False)
    caster: str
    thickness_mm: float
    strand_widths_mm: tuple[int, ...] = ()
    charges: tuple[Charge, ...] = ()
    cut_short: bool = False  # a breakdown has ended it (rule C9)

    def has_begun(self, now_min: int) -> bool:
        return any(charge.has_begun(now_min) for charge in self.charges)

    def with_slabs(self, change: Callable[[Slab], Slab]) -> "Cast":
        """The cast with what the function makes of each slab, in casting order."""

        def strand(old: Strand) -> Strand:
            cast_slabs = (replace(each, slabs=tuple(map(change, each.slabs))) for each in old.cast_slabs)
            return Strand(cast_slabs=tuple(cast_slabs))

        charges = (replace(charge, strands=tuple(map(strand, charge.strands))) for charge in self.charges)
        return replace(self, charges=tuple(charges))

    def ids(self) -> set[str]:
        """Its own id and those of its charges and slabs."""
        return {self.id}.union(*(charge.ids() for charge in self.charges)) - {""}


@dataclass(frozen=True, slots=True, kw_only=True)
class StockUse:
    """A stock plate holds pieces. A stock slab or cast slab gives slabs, which go to one mill."""

    id: str = field(default="", compare=False)
    item_id: str
    pieces: tuple[Piece, ...] = ()
    mill: str = ""
    slabs: tuple[Slab, ...] = ()

    def ids(self) -> set[str]:
        """Its own id and those of its item and its slabs."""
        return {self.id, self.item_id, *(slab.id for slab in self.slabs)} - {""}


@dataclass(frozen=True, slots=True, kw_only=True)
class Metrics:
    value: float = 0
    rush_completion_ratio: float = 0
    order_completion_ratio: float = 0
    yield_ratio: float = 0
    surplus_ratio: float = 0
    surplus_slab_ratio: float = 0
    average_slab_t: float = 0
    charges_per_cast: float = 0
    orders_completed: int = 0
    order_t: float = 0
    mill_shortfall_t: float = 0
    cast_t: float = 0
    stock_t: float = 0
    waste_t: float = 0
    casts: int = 0
    charges: int = 0
    mother_plates: int = 0
    mosaics: int = 0
    waiting_min: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Unplanned:
    """An order that is not complete, and why."""

    order_id: str
    missing_plates: int  # for an order by weight, the fewest that could complete it
    reason: str
    detail: str = ""
    missing_t: float = 0
    cause: str = ""  # a finer code than the reason, where one is known; more may come. Empty in a plan of 0.1.0

    @property
    def code(self) -> str:
        """The finest that the plan has."""
        return self.cause or self.reason


@dataclass(frozen=True, slots=True, kw_only=True)
class LateOrder:
    """An order that is expected to be complete only after its due date."""

    order_id: str
    due_date: date
    expected_date: date | None = None  # None if the plant as it is today will never complete it
    limit: str = ""  # the backlog that it waits behind, or else the reason that today's plan leaves it out
    detail: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class PhaseRecord:
    """The metrics of a phase's own result, which may rank below the best plan of that moment."""

    phase: str
    elapsed_s: float
    metrics: Metrics


@dataclass(frozen=True, slots=True, kw_only=True)
class ValuePoint:
    """The best plan's value at a moment when it improved."""

    elapsed_s: float
    value: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Bound:
    """No valid plan of the day is worth more than `value`. The gap is the fraction of it that this plan lacks."""

    value: float
    gap: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Vetting:
    """The plant's pattern checker has approved every mother plate of the plan."""

    checker: str
    asked: int = 0
    rejected: Mapping[str, int] = field(default_factory=dict)  # by the checker's reason
    problem: str = ""  # why mother plates were left out for want of an answer


class StopReason(StrEnum):
    """Why a search ended. Plans and runs hold the value as plain text, which is empty while the search goes on."""

    OPTIMAL = "optimal"  # the plan meets its bound
    CONVERGED = "converged"  # the hardest rounds no longer gain
    DEADLINE = "deadline"
    EFFORT = "effort"
    CANCELLED = "cancelled"
    FAILED = "failed"
    NO_PATTERN_CHECKER = "no pattern checker"  # it gave no answer for too long
    TRIAL = "trial"  # the plan answers a question, and comes from no run


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    plan_date: date
    casts: tuple[Cast, ...] = ()
    stock: tuple[StockUse, ...] = ()
    metrics: Metrics = field(default_factory=Metrics)
    unplanned: tuple[Unplanned, ...] = ()
    penalties: Mapping[str, float] = field(default_factory=dict)  # for each missed wish; not part of the value
    objective: Objective | None = None  # the weights that were used
    bound: Bound | None = None
    phases: tuple[PhaseRecord, ...] = ()
    progress: tuple[ValuePoint, ...] = ()
    stop_reason: str = ""  # the value of a StopReason
    notes: tuple[str, ...] = ()  # sentences for the planner, such as that the order book is empty
    wishes: Wishes | None = None
    kept_casts: tuple[int, ...] = ()  # the numbers, from 1, of those that a replan had to keep
    kept_item_ids: tuple[str, ...] = ()  # the stock items whose uses it had to keep
    vetting: Vetting | None = None
    late_orders: tuple[LateOrder, ...] = ()
    looks_ahead: bool = False  # whether the search had penalties for the orders that cannot wait
    now_min: int = 0  # of a replan during the day: only its kept casts have steps before this minute
    series: str = ""  # of the ids that are new in this plan; empty in a plan from before 0.3.0, which has no ids
    revision: int = 0  # 0 for a first plan, and one more for each replan of its date

    def ids(self) -> set[str]:
        """The ids of its casts, charges, slabs and stock uses, and of the stock items that it uses."""
        return set[str]().union(*(cast.ids() for cast in self.casts), *(use.ids() for use in self.stock))
