"""The start of a replan: what must hold of the things that it keeps, and the draft that the search goes on from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import MAX_CHANGE_WEIGHT, Steadiness
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.errors import RefusedError, listed
from platemill.planning.replan.reported import id_faults
from platemill.planning.replan.salvage import salvage
from platemill.planning.replan.under_way import Takeover, take_over
from platemill.planning.replan.wording import in_ids
from platemill.planning.search.approvals import Approvals
from platemill.planning.stranding.mending import without_stranding
from platemill.rules.checker import check_cast, check_stock_use, check_totals
from platemill.rules.checker.casts import check_cut_short
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.scoring.value import surplus_slack_t


class Replan(NamedTuple):
    earlier: Plan
    steadiness: Steadiness


def starting_draft(day: Day, earlier: Plan, steadiness: Steadiness, approvals: Approvals | None = None) -> Draft:
    """All that has happened, and all else of the earlier plan that the day still allows.

    The draft's day may have limits that have given way to what has happened.
    """
    taken = take_over(day, earlier, steadiness)
    if approvals:  # what is kept was approved before the run was accepted, or is past approving
        kept = patterns_of(taken.preferences.kept.values(), taken.preferences.kept_stock.values())
        approvals.trust(patterns_of(earlier.casts, earlier.stock) if is_vetted(earlier, approvals.address) else kept)
    return without_stranding(_salvaged(taken, steadiness))


def _salvaged(taken: Takeover, steadiness: Steadiness) -> Draft:
    """Where the rest of the earlier plan cannot make up for the surplus of what has happened, that is excused."""
    day, preferences, casts, stock = taken
    casts = [*preferences.kept.values(), *casts]
    try:
        return salvage(Draft.empty(day, preferences), casts, stock)
    except BrokenDraftError:
        if not (preferences.now_min or steadiness.keep_ids):
            raise
    slack_t = surplus_slack_t(day, preferences.kept_ledger(day))
    excused_t = {name: -margin_t for name, margin_t in slack_t.items() if margin_t < 0}
    return salvage(Draft.empty(day, replace(preferences, excused_t=excused_t, is_ordinary=False)), casts, stock)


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
    if faults := list(id_faults(earlier, steadiness)):
        raise RefusedError("INVALID_ARGUMENT", listed(faults))


def check_kept(day: Day, replan: Replan) -> None:
    """What is kept is never altered, so if the day does not allow it, there is no plan to make."""
    _check_time(day, *replan)
    taken = take_over(day, *replan)
    if faults := list(_kept_faults(taken, *replan)):
        fix = "keep fewer casts, or let the day allow what they make"
        if taken.preferences.now_min or replan.steadiness.keep_ids:
            fix = "let the day allow what has been made, or keep less"
        what = "a kept cast" if taken.preferences.kept and not taken.preferences.kept_stock else "a kept cast or item"
        raise RefusedError("FAILED_PRECONDITION", f"the new day makes {what} invalid; {fix}: {listed(faults)}")


def is_vetted(plan: Plan, address: str) -> bool:
    return plan.vetting is not None and plan.vetting.checker == address


def _check_time(day: Day, earlier: Plan, steadiness: Steadiness) -> None:
    shop = day.plant.melt_shop if earlier.plan_date == day.plan_date else None
    if steadiness.now_min and not shop:
        needs = f"a plant with a melt_shop, and the earlier plan's date, {earlier.plan_date}"
        raise RefusedError("FAILED_PRECONDITION", f"a replan from a time of day needs {needs}; or leave the time out")
    if shop and (steadiness.now_min or steadiness.not_begun) and steadiness.now_min < earlier.now_min:
        raise RefusedError(
            "FAILED_PRECONDITION",
            f"the time is {shop.clock_time(steadiness.now_min)}, but the earlier plan was made at "
            f"{shop.clock_time(earlier.now_min)}: give that time or a later one, or replan the plan before it",
        )


def _kept_faults(taken: Takeover, earlier: Plan, steadiness: Steadiness) -> Iterator[object]:
    day = taken.day
    preferences = taken.preferences
    faults: list[object] = []
    for at, cast in preferences.kept.items():
        place = f"cast {at + 1}"
        if breaches := [*check_cut_short(cast, preferences.now_min, place), *check_cast(day, cast, place)]:
            more = f" (and {len(breaches) - 1:,} more in this cast)" if breaches[1:] else ""
            if len(cast.charges) < len(earlier.casts[at].charges) and not cast.cut_short:
                more += "; the cast cannot go on, and only one whose charges have begun by the time can be cut short"
            # A fault in a slab or a charge also ends its cast early, so the deepest one is the cause.
            faults.append(in_ids(max(breaches, key=lambda breach: breach.place.count(",")), cast) + more)
    for use in preferences.kept_stock.values():
        faults += (f"{breach.place}: {breach.message} (rule {breach.rule})" for breach in check_stock_use(day, use)[:1])
    names = [cast.id or str(at + 1) for at, cast in preferences.kept.items()]
    together = f" (in {'casts' if names[1:] else 'cast'} {', '.join(names)})" if names else ""
    # The rest of a plan can make up for the surplus of what is kept (K3), but not for what it uses.
    totals = check_totals(day, preferences.kept_ledger(day))
    faults += (f"{breach}{together}" for breach in totals if breach.rule != "K3")
    yield from faults
    if not faults and (preferences.kept or preferences.kept_stock):
        try:
            _salvaged(taken, steadiness)
        except BrokenDraftError as error:
            yield error
