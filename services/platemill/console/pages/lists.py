"""A plan's lists for the shop, and what a replan changes in them."""

from functools import partial

from starlette.responses import Response

from platemill.console.plans import compared, laid_out
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.runs import Run
from platemill.report.page import report_html
from platemill.report.stamp import Stamp
from platemill.report.tables import changes_table, table_csv
from platemill.report.workbook import workbook_xlsx


def download(visit: Visit) -> Response:
    run = visit.client().get_run(visit.text("run"))
    name = visit.text("name")
    laid = laid_out(visit, run, wait=True)
    tables = dict(laid.tables)
    if name in ("changes.csv", "plan.xlsx") and (replaced := _replaced_run_id(visit, run)):
        tables["changes"] = changes_table(compared(visit, replaced, run.run_id, wait=True).shop_changes, laid.stamp)
    if name == "plan.xlsx":
        write = partial(workbook_xlsx, list(tables.values()), run.plan_date, laid.stamp)
    elif name == "report.html":
        write = partial(report_html, laid.day, laid.plan, tables, laid.sheets, laid.stamp)
    elif name.endswith(".csv") and (table := tables.get(name.removesuffix(".csv"))):
        write = partial(table_csv, table)
    else:
        raise InputError("a plan has no such file")
    content = write() if name.endswith(".csv") else visit.site.cache.get((laid.stamp, name, *tables), write, None)
    headers = {"Content-Disposition": f'attachment; filename="{run.plan_date}-{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def changes(visit: Visit) -> Response:
    """The shop's short list, on a page that prints."""
    client = visit.client()
    run = client.get_run(visit.text("run"))
    stamp = Stamp.of(laid_out(visit, run).plan, run)
    replaced = _replaced_run_id(visit, run)
    return visit.page(
        "releases/changes.html",
        run=run,
        stamp=stamp,
        replaced=replaced and client.get_run(replaced),
        changes=compared(visit, replaced, run.run_id).shop_changes if replaced else (),
    )


def _replaced_run_id(visit: Visit, run: Run) -> str:
    """The release whose lists this plan's replace. It may have been released only after this replan began."""
    if run.supersedes_run_id or run.release_state or not run.earlier_run_id:
        return run.supersedes_run_id
    return visit.client().get_release_preview(run.run_id).other_run_id
