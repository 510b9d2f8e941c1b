"""Runs, and the system that carries them out, as operators see them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Literal

from platemill.model.amounts import Production
from platemill.model.objective import Wishes
from platemill.model.plan import Bound, Metrics, ValuePoint
from platemill.model.plant import Downtime
from platemill.model.settings import DEFAULT_DEADLINE_S, Settings

RunState = Literal["queued", "running", "finished", "cancelled", "failed"]
ReleaseState = Literal["", "released", "superseded", "withdrawn"]

MAX_DEADLINE_S = 7 * 24 * 3600
MAX_CHANGE_WEIGHT = 100
SAVE_ON_STOP_S = 20  # the most that a coordinator which is told to stop takes to save the plan of its run


@dataclass(frozen=True, kw_only=True)
class Retention:
    run_days: float = 30  # after its end; a released run is kept for ever
    closed_days: float = 180  # after the last event about a closed order or item; until then, repeats are recognised


@dataclass(frozen=True, slots=True, kw_only=True)
class RunOptions:
    deadline_s: float = DEFAULT_DEADLINE_S
    reserved_s: float = 0  # the part of the deadline that the caller keeps for itself
    plan_date: date | None = None
    preset: str = "balanced"
    settings: Settings = field(default_factory=Settings)
    wishes: Wishes = field(default_factory=Wishes)
    downtimes: tuple[Downtime, ...] = ()  # for this run alone, on top of the plant's


def carried_over(earlier: RunOptions, given: RunOptions) -> RunOptions:
    """A replan's options, over the earlier run's. A unit's new downtime replaces one that begins at the same time."""
    starts = {(each.unit, each.start_min) for each in given.downtimes}
    asked = {*given.wishes.must_make, *given.wishes.held}
    return replace(
        given,
        preset=earlier.preset if given.preset == RunOptions().preset else given.preset,
        downtimes=(
            *(each for each in earlier.downtimes if (each.unit, each.start_min) not in starts),
            *given.downtimes,
        ),
        wishes=Wishes(
            must_make=(*(name for name in earlier.wishes.must_make if name not in asked), *given.wishes.must_make),
            held=(*(name for name in earlier.wishes.held if name not in asked), *given.wishes.held),
        ),
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Steadiness:
    """How closely a replan follows the earlier plan."""

    keep_casts: tuple[int, ...] = ()  # their numbers in it, from 1
    change_weight: float = 1  # the penalty for each of its mother plates that is given up
    now_min: int = 0  # the minute of the plan's day that has come: what has begun stays, and nothing begins sooner
    not_begun: bool = False  # says that a `now_min` of 0 is meant, which the replan of a released plan must
    keep_ids: tuple[str, ...] = ()  # casts, charges, slabs and stock uses that stay exactly as they are
    drop_ids: tuple[str, ...] = ()  # charges and stock uses that were not made, though their time may have come


@dataclass(frozen=True, slots=True, kw_only=True)
class JobTotals:
    jobs: int = 0
    failed: int = 0
    busy_s: float = 0
    request_bytes: int = 0
    response_bytes: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class RunStatistics:
    by_kind: Mapping[str, JobTotals] = field(default_factory=dict)
    by_worker: Mapping[str, JobTotals] = field(default_factory=dict)
    coordinator_cpu_s: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    run_id: str
    state: RunState = "queued"
    options: RunOptions = field(default_factory=RunOptions)
    idempotency_key: str = ""
    plan_date: date
    book_revision: int = 0  # the snapshot that it plans; 0 if the day came with the request
    orders: int = 0
    stock_items: int = 0
    create_time: datetime
    start_time: datetime | None = None
    end_time: datetime | None = None
    release_time: datetime | None = None  # only while its release is in force
    phase: str = ""
    metrics: Metrics = field(default_factory=Metrics)
    time_left_s: float = 0
    stop_reason: str = ""  # the value of a StopReason
    degraded: bool = False
    problems: tuple[str, ...] = ()
    statistics: RunStatistics = field(default_factory=RunStatistics)
    steadiness: Steadiness | None = None  # of a replan
    pattern_checker: str = ""  # its address
    left_out: tuple[str, ...] = ()  # what it could not take from the book, and why
    bound: Bound | None = None
    progress: tuple[ValuePoint, ...] = ()  # only while it runs, and thinned; the plan has all of it
    series: str = ""  # of the ids that are new in its plan
    revision: int = 0  # that of its plan
    earlier_run_id: str = ""  # the run whose plan it replans
    supersedes_run_id: str = ""  # the released run whose place it takes when it is released
    release_state: ReleaseState = ""
    production: Production | None = None  # of its order plates, while its release is in force

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")


def current_run(runs: Iterable[Run]) -> Run | None:
    """The run whose plan answers every question that names none.

    It is the plan of the book that was last finished or released. An empty plan never counts, and neither does one
    that was withdrawn or superseded, nor one that was stopped early unless it was released.
    """
    finished = (run for run in runs if run.release_time or (run.state == "finished" and not run.release_state))
    plans = (run for run in finished if run.book_revision and run.metrics.order_t)
    return max(plans, key=lambda run: run.release_time or run.end_time or run.create_time, default=None)


@dataclass(frozen=True, slots=True, kw_only=True)
class WorkerInfo:
    name: str
    services: tuple[str, ...] = ()  # none when it leaves
    address: str = ""  # where it answers direct gRPC calls


@dataclass(frozen=True, slots=True, kw_only=True)
class SystemStatus:
    coordinator: str = ""
    plant_loaded: bool = False
    book_revision: int = 0
    open_orders: int = 0
    left_out_orders: int = 0  # open orders that runs leave out
    stock_items: int = 0
    refused_events: int = 0
    pending_events: int = 0
    active_run_ids: tuple[str, ...] = ()
    workers: tuple[WorkerInfo, ...] = ()
    missing_services: tuple[str, ...] = ()
    queue_depths: Mapping[str, int] = field(default_factory=dict)
