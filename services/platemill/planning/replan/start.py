"""The start of a replan: what must hold of the casts that it keeps, and what it takes over from the earlier plan."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import MAX_CHANGE_WEIGHT, Steadiness
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.errors import RefusedError, listed
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.salvage import salvage
from platemill.planning.replan.under_way import keeping_begun_casts
from platemill.planning.search.approvals import Approvals
from platemill.rules.checker import check_cast, check_totals
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.scoring.ledger import tally


class Replan(NamedTuple):
    earlier: Plan
    steadiness: Steadiness


def starting_draft(day: Day, earlier: Plan, steadiness: Steadiness, approvals: Approvals | None = None) -> Draft:
    """All of the earlier plan that the day still allows."""
    preferences = _preferences(day, earlier, steadiness)
    if approvals:  # the kept casts were approved before the run was accepted
        whole = is_vetted(earlier, approvals.address)
        approvals.trust(patterns_of(earlier.casts, earlier.stock) if whole else patterns_of(preferences.kept.values()))
    free = [
        cast for at, cast in enumerate(earlier.casts) if at not in preferences.kept and not preferences.has_begun(cast)
    ]
    return salvage(Draft.empty(day, preferences), [*preferences.kept.values(), *free], earlier.stock)


def _preferences(day: Day, earlier: Plan, steadiness: Steadiness) -> Preferences:
    """The time of an earlier replan holds for its own date, unless a new one is given."""
    preferences, shop = Preferences.to(earlier, steadiness), day.plant.melt_shop
    if not shop or earlier.plan_date != day.plan_date:
        return replace(preferences, now_min=0)
    return keeping_begun_casts(day, shop, earlier, preferences)


def check_steadiness(earlier: Plan, steadiness: Steadiness) -> None:
    if not 0 <= steadiness.change_weight <= MAX_CHANGE_WEIGHT:
        raise RefusedError(
            "INVALID_ARGUMENT", f"change_weight is {steadiness.change_weight:g}: give 0 to {MAX_CHANGE_WEIGHT}"
        )
    if steadiness.now_min < 0:
        raise RefusedError(
            "INVALID_ARGUMENT", f"now_min is {steadiness.now_min}: count from the start of the plan's day"
        )
    for number in steadiness.keep_casts:
        if not 1 <= number <= len(earlier.casts):
            known = f"its casts are numbered 1 to {len(earlier.casts)}" if earlier.casts else "it has none"
            raise RefusedError("INVALID_ARGUMENT", f"the earlier plan has no cast {number} to keep: {known}")


def check_kept(day: Day, replan: Replan) -> None:
    """A kept cast is never altered, so one that the day does not allow leaves no plan to make."""
    if replan.steadiness.now_min and not (day.plant.melt_shop and replan.earlier.plan_date == day.plan_date):
        needs = f"a plant with a melt_shop, and the earlier plan's date, {replan.earlier.plan_date}"
        raise RefusedError("FAILED_PRECONDITION", f"a replan from a time of day needs {needs}; or leave the time out")
    if faults := list(_kept_faults(day, *replan)):
        fix = "keep fewer casts, or let the day allow what they make"
        raise RefusedError("FAILED_PRECONDITION", f"the new day makes a kept cast invalid; {fix}: {listed(faults)}")


def is_vetted(plan: Plan, address: str) -> bool:
    return plan.vetting is not None and plan.vetting.checker == address


def _kept_faults(day: Day, earlier: Plan, steadiness: Steadiness) -> Iterator[object]:
    kept = Preferences.to(earlier, steadiness).kept
    breaches = [own for index, cast in kept.items() if (own := check_cast(day, cast, f"cast {index + 1}"))]
    yield from (f"{first} (and {len(more):,} more in this cast)" if more else first for first, *more in breaches)
    # The rest of a plan can make up for the surplus of the kept casts (K3), but not for what they use.
    totals = [breach for breach in check_totals(day, tally(day, kept.values(), ())) if breach.rule != "K3"]
    together = ", ".join(str(index + 1) for index in kept)
    yield from (f"{breach} (in {'casts' if len(kept) > 1 else 'cast'} {together})" for breach in totals)
    if (kept or steadiness.now_min or earlier.now_min) and not (breaches or totals):
        try:
            starting_draft(day, earlier, steadiness)
        except BrokenDraftError as error:
            yield error
