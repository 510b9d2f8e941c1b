"""The plan checker. A wrong plan gives breaches, never an exception."""

from platemill.rules.checker.breach import Breach
from platemill.rules.checker.casts import check_cast
from platemill.rules.checker.stock import check_stock_use
from platemill.rules.checker.whole_plan import check_plan, check_totals

__all__ = ["Breach", "check_cast", "check_plan", "check_stock_use", "check_totals"]
