"""platemill as a library: the coordinator's method on local worker processes. docs/planning/library.md describes it."""

from platemill.api.days import InputWarning, edit, examine, read_day
from platemill.api.questions import check, explain, quote
from platemill.api.results import PlanResult, read_result
from platemill.api.runs import PlanningError, plan, replan
from platemill.files.errors import InputError
from platemill.model.day import Day, Order, StockItem
from platemill.model.objective import Objective, Target, Targets
from platemill.model.plant import (
    AllowanceRow,
    Caster,
    CastingSpeed,
    Converter,
    Cutting,
    Downtime,
    Facility,
    GradeAlias,
    GradeSet,
    GradeSuffix,
    MeltShop,
    Mill,
    Plant,
    PlateLimit,
    Refiner,
    SlabLimit,
    Substitution,
)

__all__ = [
    "AllowanceRow",
    "Caster",
    "CastingSpeed",
    "Converter",
    "Cutting",
    "Day",
    "Downtime",
    "Facility",
    "GradeAlias",
    "GradeSet",
    "GradeSuffix",
    "InputError",
    "InputWarning",
    "MeltShop",
    "Mill",
    "Objective",
    "Order",
    "PlanResult",
    "PlanningError",
    "Plant",
    "PlateLimit",
    "Refiner",
    "SlabLimit",
    "StockItem",
    "Substitution",
    "Target",
    "Targets",
    "check",
    "edit",
    "examine",
    "explain",
    "plan",
    "quote",
    "read_day",
    "read_result",
    "replan",
]
