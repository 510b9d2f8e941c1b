"""The pattern checker's approval of the casts that a replan keeps."""

from platemill.budget.meter import countdown
from platemill.budget.reserves import kept_casts_asking_s
from platemill.coordinator.runs.full_patterns import FullPatternChecker
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.model.day import Day
from platemill.model.plan import Cast
from platemill.planning.errors import RefusedError, listed
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.start import Replan, is_vetted
from platemill.planning.search.approvals import Approvals
from platemill.rules.geometry.mother_plates import patterns_of


async def vet_kept_casts(replan: Replan, day: Day, pattern_checker: str, seconds: float) -> None:
    """Refuse the replan unless the checker approves what it keeps, or has approved the earlier plan."""
    if not is_vetted(replan.earlier, pattern_checker):
        async with PlantChecker(pattern_checker) as checker:
            approvals = Approvals(FullPatternChecker(checker, day))
            await _vet(Preferences.to(*replan).kept, approvals, kept_casts_asking_s(seconds))


async def _vet(kept: dict[int, Cast], approvals: Approvals, seconds: float) -> None:
    """A kept cast is in the run's plan from the first moment, so it has to be approved before the run."""
    if not await approvals.ask(patterns_of(kept.values()), countdown(seconds)):
        problem = approvals.problem(patterns_of(kept.values()))
        raise RefusedError("FAILED_PRECONDITION", f"the kept casts have to be approved first, but {problem}")
    if refused := [
        f"cast {index + 1} has {count}"
        for index, cast in kept.items()
        if (count := sum(not approvals.is_approved(pattern) for pattern in patterns_of([cast])))
    ]:
        raise RefusedError(
            "FAILED_PRECONDITION", f"the pattern checker rejects mother plates of kept casts: {listed(refused)}"
        )
