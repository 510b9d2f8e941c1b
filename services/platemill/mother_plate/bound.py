"""The job that proves an upper bound on the value of a day's plans."""

from platemill.bound.relaxation import upper_bound
from platemill.model.day import Day
from platemill.model.jobs import BoundValueRequest, BoundValueResponse


def bound_value(day: Day, request: BoundValueRequest) -> BoundValueResponse:
    return BoundValueResponse(value=upper_bound(day, work=request.budget.work, seconds=request.budget.seconds))
