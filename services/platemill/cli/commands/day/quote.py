"""`platemill quote`: what can be promised to each enquiry, against a saved plan."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.commands.day.private_stack import Launch, launch_flags
from platemill.cli.commands.day.questions import print_displaced, question_client, question_options, save
from platemill.cli.folders import SavedFolder, check_writable, protect_saved_plan
from platemill.cli.options.day_options import warn_of, with_table_options
from platemill.cli.options.flags import AsJson, with_groups
from platemill.files.day import load_orders
from platemill.files.options import ReadOptions
from platemill.model.plan import Plan
from platemill.model.questions import MAX_DAYS, DayQuote, PlanSource, QuestionOptions, Quote
from platemill.report.placements import source_of
from platemill.report.saved import read_output

_COLUMNS = ("enquiry", "day", "answer", "earns", "costs", "value change", "remarks")


@with_table_options
@with_groups(question=question_options, launch=launch_flags)
def quote(
    saved: SavedFolder,
    path: Annotated[Path, typer.Argument(metavar="NEW_ORDERS", help="The enquiries, in the form of an orders file.")],
    *,
    days: Annotated[
        int, typer.Option("--days", help="Look this many days ahead, the plan's own first.", min=1, max=MAX_DAYS)
    ] = 1,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the plan behind each answer in a folder here.")
    ] = None,
    as_json: AsJson = False,
    question: QuestionOptions,
    launch: Launch,
    options: ReadOptions,
) -> None:
    """Say whether each enquiry can be made from stock, fits, displaces other orders, or has to wait."""
    if out:
        check_writable(out)
    with launch() as private:
        from platemill.cli.display import print_json, print_table, say, warn  # it loads while the services do

        day, plan = read_output(saved)
        enquiries = warn_of(load_orders(path, day.plant, options)).day.orders
        plans = len(enquiries) * days if out else 0
        with question_client(private, question, plans=plans, sheets=plan.metrics.mother_plates) as (client, question):
            quotes = client.quote_orders(PlanSource(day=day, plan=plan), enquiries, days=days, options=question)
    if out:
        quotes = [_saved(each, number, out, saved) for number, each in enumerate(quotes, 1)]
    warn(dict.fromkeys(problem for each in quotes for problem in each.problems))
    if as_json:
        print_json(quotes)
        return
    print_table(_COLUMNS, (_row(plan, each, answer) for each in quotes for answer in each.days))
    for each in quotes:
        for answer in each.days:
            if answer.trial and answer.trial.displaced:
                say(f"\n{each.order_id} on {answer.plan_date} pushes out:")
                print_displaced(day, answer.plan_date, answer.trial)
    if days > 1:
        say(f"\nEarliest production day: {'; '.join(map(_earliest, quotes))}.")
    say("\nEach enquiry is quoted alone. A cost is that of the best plan found, which need not be the best there is.")


def _saved(found: Quote, number: int, out: Path, saved: Path) -> Quote:
    """The folders go by the enquiry's place in its file, since an id need not make a file name."""

    def answers() -> Iterator[DayQuote]:
        for answer in found.days:
            folder = out / f"{number}-{answer.plan_date}"
            protect_saved_plan(saved, folder)
            yield replace(answer, trial=answer.trial and save(answer.trial, folder))

    return replace(found, days=tuple(answers()))


def _row(plan: Plan, found: Quote, answer: DayQuote) -> tuple[object, ...]:
    start = (
        found.order_id,
        answer.plan_date,
        ("too_large" if answer.cause == "too_large" else answer.verdict).replace("_", " "),
    )
    if not (trial := answer.trial):
        return (*start, "", "", "", answer.detail)
    has_ids = bool(plan.series) and answer.plan_date == plan.plan_date  # a forecast has none
    remarks = f"from {'; '.join(dict.fromkeys(source_of(each, has_ids) for each in trial.placements))}"
    cost = trial.order_value - trial.value_change
    return (*start, f"{trial.order_value:,.1f}", f"{cost:z,.1f}", f"{trial.value_change:+z,.1f}", remarks)


def _earliest(found: Quote) -> str:
    return f"{found.order_id} {found.earliest_date or 'none found'}"
