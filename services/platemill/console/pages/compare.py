"""Two plans side by side."""

from starlette.responses import Response

from platemill.console.listings import shop_listing
from platemill.console.plans import compared, laid_out, runs_with_plans
from platemill.console.visit import Visit
from platemill.model.runs import Run, current_run
from platemill.report.order_lists import change_listing


def show(visit: Visit) -> Response:
    """Unless the address names them, the current plan beside the one that it follows."""
    visit.require_plant()
    client = visit.client()
    runs = runs_with_plans(visit)
    after = client.get_run(visit.text("after")) if visit.text("after") else current_run(runs)
    before = client.get_run(visit.text("before")) if visit.text("before") else after and _rival(after, runs)
    if not (before and after):
        if len(runs) < 2:
            return visit.page("no_plan.html", section="compare", runs=[])
        return visit.page("compare.html", runs=runs, before=before, after=after, found=None)
    first = laid_out(visit, before)
    second = laid_out(visit, after)
    found = compared(visit, before.run_id, after.run_id)
    orders = first.day.order_by_id | second.day.order_by_id
    changes = {"lost": found.lost, "gained": found.gained, "moved": found.moved}
    lists = {name: change_listing(f"{name}-orders", second.day, orders, each) for name, each in changes.items()}
    lists["shop"] = shop_listing(found.shop_changes)
    sides = [(before, first), (after, second)]
    return visit.page("compare.html", runs=runs, before=before, after=after, found=found, sides=sides, lists=lists)


def _rival(run: Run, runs: list[Run]) -> Run | None:
    """The plan that it replans, or else the one that would be current without it and those after it."""
    earlier = next((each for each in runs if each.run_id == run.earlier_run_id), None)
    others = [each for each in runs if each.run_id != run.run_id]
    return earlier or current_run(each for each in others if each.create_time < run.create_time) or current_run(others)
