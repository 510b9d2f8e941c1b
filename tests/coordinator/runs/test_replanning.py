import pytest

from platemill.coordinator.runs.replanning import vet_kept_casts
from platemill.model.runs import Steadiness
from platemill.planning.errors import RefusedError
from platemill.planning.replan.start import Replan
from tests import builders as b
from tests.system import free_address
from tests.tiny_plans import cast_for, example_checker, singles

ORDERS = singles("R", 10)
REPLAN = Replan(b.plan(b.day(ORDERS), [cast_for(ORDERS)]), Steadiness(keep_casts=(1,)))


async def test_a_kept_cast_that_the_checker_rejects_is_reported():
    with example_checker("--reject", 1) as address, pytest.raises(RefusedError, match=r"rejects .* cast 1 has 10"):
        await vet_kept_casts(REPLAN, b.day(ORDERS), address, 60)


async def test_a_kept_cast_is_not_taken_on_trust_while_the_checker_is_down():
    with pytest.raises(RefusedError, match=r"have to be approved first, but .* UNAVAILABLE"):
        await vet_kept_casts(REPLAN, b.day(ORDERS), free_address(), 1)
