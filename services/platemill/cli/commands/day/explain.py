"""`platemill explain`: where an order is in a saved plan, or why it is not there."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.commands.day.private_stack import Launch, launch_flags
from platemill.cli.commands.day.questions import print_displaced, question_client, question_options, save
from platemill.cli.folders import SavedFolder, check_writable, protect_saved_plan
from platemill.cli.options.flags import AsJson, with_groups
from platemill.files.errors import plural
from platemill.model.day import Day, Order
from platemill.model.questions import Explanation, PlanSource, QuestionOptions
from platemill.report.saved import read_output

_ENDINGS = {
    "no_plan_found": "The search found no plan that completes it. That is no proof that there is none.",
    "undecided": "The search was cut short before it found a plan with it. A longer --deadline may find one.",
}


@with_groups(options=question_options, launch=launch_flags)
def explain(
    saved: SavedFolder,
    order_id: Annotated[str, typer.Argument(metavar="ORDER_ID", help="The order's id in the book.")],
    *,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the plan with the order forced in here.")
    ] = None,
    as_json: AsJson = False,
    options: QuestionOptions,
    launch: Launch,
) -> None:
    """Show where an order's plates are, what blocks it, or what it would cost to force it in."""
    if out:
        protect_saved_plan(saved, out)
        check_writable(out)
    with launch() as private:
        from platemill.cli.display import print_json, warn  # it loads while the services do

        day, plan = read_output(saved)
        with question_client(private, options, plans=bool(out), sheets=plan.metrics.mother_plates) as (client, options):
            found = client.explain_order(PlanSource(day=day, plan=plan), order_id, options)
    if out and found.trial:
        found = replace(found, trial=save(found.trial, out))
    elif out:
        warn([f"no order was forced in, so nothing is written to {out}"])
    warn(found.problems)
    if as_json:
        print_json(found)
    else:
        _show(day, day.order_by_id[order_id], found, out)


def _described(order: Order) -> str:
    quantity = f"{order.min_t:,g} to {order.max_t:,g} t" if order.is_by_weight else plural(order.min_plates, "plate")
    length = f"{order.length_mm:,}" + (f" to {order.longest_mm:,}" if order.longest_mm > order.length_mm else "")
    steel = f"{order.grade} {order.condition}".rstrip()
    return f"{quantity} of {steel}, {order.thickness_mm:g} × {order.width_mm:,} × {length} mm"


def _show(day: Day, order: Order, found: Explanation, out: Path | None) -> None:
    from platemill.cli.display import print_placements, say
    from platemill.planning.notes import shortfall

    say(f"{order.order_id}: {_described(order)}, due {order.due_date}.")
    if order.attributes:
        say("; ".join(f"{name}: {text}" for name, text in order.attributes.items()))
    if missing := found.unplanned:
        say(f"It lacks {shortfall(order, missing)}. {missing.code}: {missing.detail}")
    if found.placements:
        say(f"The plan makes {plural(len(found.placements), 'plate')}:")
        print_placements(found.placements)
    for mill, limit in found.mill_limits.items():
        say(f"  {mill}: {limit}.")
    if found.bottlenecks:
        say("\nWhat binds:")
    for each in found.bottlenecks:
        say(f"  {each.kind} {each.id}: {each.detail}")
    if trial := found.trial:
        if not found.bottlenecks:
            say("\nNo one capacity binds: the plant has room for its tonnes.")
        terms = f"it earns {trial.order_value:,.1f} and costs {trial.order_value - trial.value_change:z,.1f}"
        say(f"\nForcing it in changes the value by {trial.value_change:+z,.1f}: {terms}.")
        say(f"It pushes out {plural(len(trial.displaced), 'order')}:" if trial.displaced else "No order is pushed out.")
        if trial.displaced:
            print_displaced(day, day.plan_date, trial)
        say("Its plates would lie here:")
        print_placements(trial.placements)
        say("This is the best plan found with it, which need not be the best there is.")
        if out:
            say(f"Wrote {out / 'plan.json'}")
    elif found.status in _ENDINGS:
        say(f"\n{_ENDINGS[found.status]}")
