"""A planner's questions about a plan, and their answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from platemill.model.book import Placement
from platemill.model.day import Day
from platemill.model.plan import Metrics, Plan, Unplanned

OrderStatus = Literal["planned", "unproducible", "too_early", "too_large", "left_out", "no_plan_found", "undecided"]
QuoteVerdict = Literal["from_stock", "fits", "displaces", "not_today", "undecided"]

MAX_QUESTION_S = 3600
MAX_ENQUIRIES = 100
MAX_DAYS = 31


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanSource:
    """Either a run, or a day and a plan."""

    run_id: str = ""
    day: Day | None = None
    plan: Plan | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class QuestionOptions:
    deadline_s: float = 300
    seed: int = 0
    include_plans: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderChange:
    order_id: str
    plates_before: int = 0
    plates_after: int = 0
    before_t: float = 0  # these two only for an order by weight that is displaced
    after_t: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """The best plan found that completes an order. It is checked, but not proven to be the best there is."""

    value_change: float = 0  # against the best plan that the same search found without forcing the order
    order_value: float = 0  # what the order's added plates and its completion earn
    displaced: tuple[OrderChange, ...] = ()
    placements: tuple[Placement, ...] = ()
    metrics: Metrics = field(default_factory=Metrics)
    day: Day | None = None
    plan: Plan | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Bottleneck:
    """A resource of which the plan has less left than an order needs."""

    kind: Literal["caster", "refiner", "mill", "facility", "stock", "time"]
    id: str
    detail: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    order_id: str
    status: OrderStatus
    placements: tuple[Placement, ...] = ()
    unplanned: Unplanned | None = None
    mill_limits: Mapping[str, str] = field(default_factory=dict)
    trial: Trial | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class DayQuote:
    plan_date: date
    verdict: QuoteVerdict
    detail: str = ""
    trial: Trial | None = None
    cause: Literal["", "unproducible", "too_early", "too_large", "no_plan_found"] = ""  # of `not_today`


@dataclass(frozen=True, slots=True, kw_only=True)
class Quote:
    order_id: str
    days: tuple[DayQuote, ...] = ()  # up to the first on which it displaces nothing
    earliest_date: date | None = None
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ShopChange:
    """One line of what the shop must do differently under a replan."""

    id: str  # of a cast, charge, slab or stock use
    kind: str  # cast, charge, slab or stock
    change: str  # dropped, added, or another word for what happens to a thing that stays
    detail: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    before: Metrics
    after: Metrics
    gained: tuple[OrderChange, ...] = ()
    lost: tuple[OrderChange, ...] = ()
    moved: tuple[OrderChange, ...] = ()
    unchanged_mother_plates: int = 0
    notes: tuple[str, ...] = ()
    shop_changes: tuple[ShopChange, ...] = ()  # none between plans for different days
