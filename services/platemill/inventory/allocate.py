"""The paper's inventory allocation: the master problem with stock items for its only sources."""

from platemill.budget.meter import Meter
from platemill.master.model.decode import stock_uses
from platemill.master.model.problem import MasterProblem
from platemill.master.solve import Master
from platemill.model.day import Day
from platemill.model.jobs import AllocateStockRequest, AllocateStockResponse


def allocate_stock(day: Day, request: AllocateStockRequest) -> AllocateStockResponse:
    meter = Meter.of(request.budget)
    problem = MasterProblem(day, request.share, seed=request.budget.seed)
    return AllocateStockResponse(stock=stock_uses(problem, *Master(problem, meter, request.budget.seed).solve()))
