"""Turning an insertion into the trial that an answer reports."""

from dataclasses import replace

from platemill.model.book import Placement
from platemill.model.day import Order
from platemill.model.names import series_in
from platemill.model.objective import Wishes
from platemill.model.plan import Cast, Plan, StopReason
from platemill.model.questions import Trial
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.naming import named, next_series
from platemill.planning.questions.trials import Insertion, QuestionContext
from platemill.planning.remainders import amount_made
from platemill.report.placements import Placements
from platemill.rules.checker import check_plan
from platemill.rules.identity import Things, same_things


def trial_of(question: QuestionContext, before: Plan, base: Draft, order: Order, found: Insertion) -> Trial:
    """The insertion's figures and, if they are asked for, its day and checked plan. Slow for a large plan."""
    draft, day, wishes = found.draft, found.draft.day, base.day.wishes
    had, has = amount_made(day, base.ledger, order), amount_made(day, draft.ledger, order)
    earned = (has.tonnes - had.tonnes) * day.tonne_value(order) + day.completion_value(order)
    casts = _in_order_of(before, draft)
    draft = draft.changed(casts, draft.stock)
    series = next_series(day.plan_date, before)
    bare = Plan(plan_date=day.plan_date, casts=draft.preferences.in_place(casts)[0], stock=draft.stock)
    bare = named(replace(bare, now_min=before.now_min), series, before)
    trial = Trial(
        value_change=found.value_change,
        order_value=earned + day.plant.objective.partial_cost(had.plates > 0),
        displaced=found.displaced,
        placements=tuple(_without_ids_of(series, each) for each in Placements(day, bare).of(order.order_id)),
        metrics=draft.metrics,
    )
    if not question.options.include_plans:
        return trial
    must_make = tuple(dict.fromkeys((*wishes.must_make, order.order_id)))
    day = replace(day, wishes=Wishes(must_make=must_make, held=day.wishes.held))
    incumbent = Incumbent(day, elapsed_s=lambda: 0, draft=draft.under(day, draft.preferences.only_kept()))
    plan = named(incumbent.plan(StopReason.TRIAL), next_series(day.plan_date, before), before)
    if breaches := check_plan(day, plan):
        raise BrokenDraftError(str(breaches[0]))
    # The checker was asked only about the new patterns, so it vouches for the whole plan only if it did for the old.
    if question.approvals and before.vetting and before.vetting.checker == question.approvals.address:
        plan = replace(plan, vetting=question.approvals.vetting())
    return replace(trial, day=day, plan=plan)


def _in_order_of(before: Plan, draft: Draft) -> list[Cast]:
    """The draft's casts, each in the place that it has in the plan. A new cast fills a gap, or else comes last."""
    after = Plan(plan_date=before.plan_date, casts=draft.casts, stock=draft.stock)
    pairs = same_things(Things(before), Things(after), before.now_min)
    old = {pairs[number,][0]: cast for number, cast in enumerate(draft.casts, 1) if (number,) in pairs}
    new = (cast for number, cast in enumerate(draft.casts, 1) if (number,) not in pairs)
    placed = [old.get(number) or next(new, None) for number in range(1, len(before.casts) + 1)]
    return [*filter(None, placed), *new]


def _without_ids_of(series: str, plate: Placement) -> Placement:
    """What is new in a trial has no id: a later run will give that series to other things."""

    def kept(thing_id: str) -> str:
        return "" if series_in(thing_id) == series else thing_id

    return replace(
        plate,
        cast_id=kept(plate.cast_id),
        charge_id=kept(plate.charge_id),
        slab_id=kept(plate.slab_id),
        plate_id=kept(plate.plate_id),
    )
