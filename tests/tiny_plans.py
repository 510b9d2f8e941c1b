"""Hand-made plans of tiny days, and pattern checkers, for the tests of replanning and of the planner's questions."""

import asyncio
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import asynccontextmanager, contextmanager

from platemill.model.patterns import Pattern, Verdict
from platemill.model.plan import Cast
from platemill.model.questions import QuestionOptions
from platemill.planning.questions.trials import QuestionContext
from platemill.planning.search.approvals import CheckerError
from tests import builders as b
from tests.solvers import DirectSolvers
from tests.system import ROOT, running

PLATE_T = 3.2
RUSH_ORDER = PLATE_T + 11  # what a rush order for one plate earns


def singles(prefix: str, count: int, **overrides):
    """Orders for one default plate each."""
    return [b.order(f"{prefix}{number}", **overrides) for number in range(1, count + 1)]


def by_weight(order_id: str, min_t: float, max_t: float, **overrides):
    """A metre of its plates weighs 0.32 t."""
    return b.order(order_id, 0, min_t=min_t, max_t=max_t, **overrides)


def cast_for(orders, grade: str = "A") -> Cast:
    """One charge with a slab for each of an even number of orders. Ten fill it, and six are the fewest."""
    slabs = [b.slab(order.order_id, grade=grade) for order in orders]
    return b.cast(b.charge(b.strand(*zip(slabs[::2], slabs[1::2], strict=True)), grade_set=f"G{grade}"))


def strict_plant(charges: int, **overrides) -> dict:
    """A plant of so many charges, on which a mother plate holds one plate, so that patterns leave nothing to choose."""
    return {
        "casters": [b.caster(capacity_charges=charges, max_charge_t=33)],
        "cutting": b.cutting(max_plates=1),
    } | overrides


def question_context(**fields) -> QuestionContext:
    @asynccontextmanager
    async def solvers_for(day):
        yield DirectSolvers(day)

    return QuestionContext(solvers_for=solvers_for, options=QuestionOptions(include_plans=True), **fields)


class ScriptedChecker:
    address = "checker:1"

    def __init__(self, rejects: Callable[[Pattern], bool] = lambda _: False, answers: int = 10**6) -> None:
        """It goes down once it has judged `answers` patterns."""
        self.rejects, self._answers = rejects, answers
        self.asked: list[Pattern] = []

    async def check(self, patterns, timeout_s):
        await asyncio.sleep(0)
        if len(self.asked) + len(patterns) > self._answers:
            raise CheckerError("it is down")
        self.asked += patterns
        return [Verdict(approved=not self.rejects(pattern), reason="too exact") for pattern in patterns]


@contextmanager
def example_checker(*flags) -> Iterator[str]:
    """The example server, and its address."""
    command = [sys.executable, ROOT / "examples/pattern_checker.py", "--listen", "127.0.0.1:0", *flags]
    with running(command, stdout=subprocess.PIPE) as process:
        yield process.stdout.readline().split()[-1]
