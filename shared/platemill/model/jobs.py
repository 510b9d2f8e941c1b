"""The requests that the solver services answer, and their responses.

A service answers `function(day, request)`. The day travels apart from the request, once for each run.
"""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from platemill.model.design import CastTemplate, DesignedSlab, FilledCast, Resources, Share
from platemill.model.plan import Cast, Charge, StockUse

Response = TypeVar("Response")


@dataclass(frozen=True, slots=True, kw_only=True)
class Budget:
    """A job sizes its search by `work` alone, so that the same seed gives the same answer on any machine.

    The clock only cuts it short: near `seconds`, it returns the best that it has.
    """

    seed: int = 0
    work: float = 1  # a unit is about a second on one core
    seconds: float = 60


@dataclass(frozen=True, kw_only=True)
class Job(Generic[Response]):
    budget: Budget = field(default_factory=Budget)


# inventory


@dataclass(frozen=True, kw_only=True)
class AllocateStockResponse:
    stock: tuple[StockUse, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AllocateStockRequest(Job[AllocateStockResponse]):
    share: Share


# mother_plate


@dataclass(frozen=True, kw_only=True)
class DesignSlabsResponse:
    slabs: tuple[DesignedSlab, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DesignSlabsRequest(Job[DesignSlabsResponse]):
    """Design slabs for one mould, grouped by grade set. With no work in its budget, they come from BFD alone."""

    share: Share
    caster: str
    thickness_mm: float
    width_mm: int = 0  # 0 leaves the width free


@dataclass(frozen=True, kw_only=True)
class FillTemplatesResponse:
    casts: tuple[FilledCast, ...] = ()
    stock: tuple[StockUse, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FillTemplatesRequest(Job[FillTemplatesResponse]):
    """Fill the templates and the share's stock together. Slabs and stock uses that come along are a start."""

    share: Share
    casts: tuple[FilledCast, ...] = ()
    stock: tuple[StockUse, ...] = ()


@dataclass(frozen=True, kw_only=True)
class BoundValueResponse:
    value: float = 0  # no valid plan of the day is worth more


@dataclass(frozen=True, kw_only=True)
class BoundValueRequest(Job[BoundValueResponse]):
    """Prove an upper bound on the value of the day's plans. With less work or time, the bound is only looser."""


# width


@dataclass(frozen=True, slots=True, kw_only=True)
class CastWidth:
    width_mm: int
    rush_potential_t: float = 0


@dataclass(frozen=True, kw_only=True)
class ChooseWidthsResponse:
    widths: tuple[CastWidth, ...] = ()  # the best first


@dataclass(frozen=True, kw_only=True)
class ChooseWidthsRequest(Job[ChooseWidthsResponse]):
    caster: str
    thickness_mm: float
    slabs: tuple[DesignedSlab, ...] = ()  # designed at a free width
    count: int = 1


# sequencing


@dataclass(frozen=True, kw_only=True)
class DesignCastsResponse:
    candidates: tuple[FilledCast, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DesignCastsRequest(Job[DesignCastsResponse]):
    """Make candidate casts from slabs of one width. Candidates may share slabs."""

    caster: str
    thickness_mm: float
    width_mm: int
    slabs: tuple[DesignedSlab, ...] = ()
    room: Resources = field(default_factory=Resources)
    beam: int = 3
    population: int = 5


@dataclass(frozen=True, kw_only=True)
class SelectCastsResponse:
    casts: tuple[FilledCast, ...] = ()  # each charge with its refiner


@dataclass(frozen=True, kw_only=True)
class SelectCastsRequest(Job[SelectCastsResponse]):
    share: Share
    candidates: tuple[FilledCast, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ReviseTemplatesResponse:
    templates: tuple[CastTemplate, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ReviseTemplatesRequest(Job[ReviseTemplatesResponse]):
    """Search for better templates for the share's orders and casting capacity, starting from these."""

    share: Share
    templates: tuple[CastTemplate, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ScheduleCastsResponse:
    casts: tuple[Cast, ...] = ()  # those of the request with their steps and refiners; none if no timetable was found


@dataclass(frozen=True, kw_only=True)
class ScheduleCastsRequest(Job[ScheduleCastsResponse]):
    """Time these casts beside the kept ones, with the least waiting. Steps that come along are a start."""

    casts: tuple[Cast, ...] = ()
    kept: tuple[Cast, ...] = ()
    now_min: int = 0  # no step may begin before this minute


# cast_slab


@dataclass(frozen=True, kw_only=True)
class ArrangeCastResponse:
    charges: tuple[Charge, ...] = ()  # one for each charge that is not kept; none if the cast cannot be arranged


@dataclass(frozen=True, kw_only=True)
class ArrangeCastRequest(Job[ArrangeCastResponse]):
    cast: FilledCast
    room: Resources = field(default_factory=Resources)  # spare mill tonnes, for slabs that are better sent elsewhere
