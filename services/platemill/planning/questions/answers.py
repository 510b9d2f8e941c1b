"""Turning an insertion into the trial that an answer reports."""

from dataclasses import replace

from platemill.model.day import Order
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.model.questions import Trial
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.naming import named, next_series, with_earlier_ids
from platemill.planning.questions.trials import Insertion, QuestionContext
from platemill.planning.remainders import amount_made
from platemill.report.placements import Placements
from platemill.rules.checker import check_plan


def trial_of(question: QuestionContext, before: Plan, base: Draft, order: Order, found: Insertion) -> Trial:
    """The insertion's figures and, if they are asked for, its day and checked plan. Slow for a large plan."""
    draft, day, wishes = found.draft, found.draft.day, base.day.wishes
    had, has = amount_made(day, base.ledger, order), amount_made(day, draft.ledger, order)
    earned = (has.tonnes - had.tonnes) * day.tonne_value(order) + day.completion_value(order)
    bare = Plan(plan_date=day.plan_date, casts=draft.preferences.in_place(draft.casts)[0], stock=draft.stock)
    bare = with_earlier_ids(replace(bare, now_min=draft.preferences.now_min), before)
    trial = Trial(
        value_change=found.value_change,
        order_value=earned + day.plant.objective.partial_cost(had.plates > 0),
        displaced=found.displaced,
        placements=Placements(day, bare).of(order.order_id),
        metrics=draft.metrics,
    )
    if not question.options.include_plans:
        return trial
    must_make = tuple(dict.fromkeys((*wishes.must_make, order.order_id)))
    day = replace(day, wishes=Wishes(must_make=must_make, held=day.wishes.held))
    plan = Incumbent(day, elapsed_s=lambda: 0, draft=draft.under(day, draft.preferences.only_kept())).plan("trial")
    plan = named(plan, next_series(day.plan_date, before), before)
    if breaches := check_plan(day, plan):
        raise BrokenDraftError(str(breaches[0]))
    # The checker was asked only about the new patterns, so it vouches for the whole plan only if it did for the old.
    if question.approvals and before.vetting and before.vetting.checker == question.approvals.address:
        plan = replace(plan, vetting=question.approvals.vetting())
    return replace(trial, day=day, plan=plan)
