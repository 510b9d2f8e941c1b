"""Releasing a plan, and its lists for the shop."""

from functools import partial

from starlette.responses import Response

from platemill.console.plans import laid_out
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.report.page import report_html
from platemill.report.tables import COLUMNS, table_csv
from platemill.report.workbook import workbook_xlsx


def confirmation(visit: Visit) -> Response:
    """What a release would commit, and afterwards what it did."""
    client = visit.client()
    run = client.get_run(visit.text("run"))
    laid = laid_out(visit, run)
    pieces = [piece for sheet in laid.sheets for piece in sheet.pieces]
    order_ids = [piece.order_id for piece in pieces if piece.order_id]
    return visit.page(
        "release.html",
        run=run,
        plates=len(order_ids),
        orders=len(set(order_ids)),
        surplus_plates=len(pieces) - len(order_ids),
        surplus_slabs=sum(not slab.mother_plate for slab in laid.slabs),
        rivals=[other for other in client.list_runs() if other.release_time and other.plan_date == run.plan_date],
        book_has_changed=client.get_status().book_revision != run.book_revision,
        lists=COLUMNS,
        **laid.values,
    )


def release(visit: Visit) -> Response:
    run = visit.client("operator").release_run(visit.text("run"), allow_same_date=bool(visit.text("allow_same_date")))
    return visit.go(f"/runs/{run.run_id}/release")


def download(visit: Visit) -> Response:
    run, name = visit.client().get_run(visit.text("run")), visit.text("name")
    laid = laid_out(visit, run, wait=True)
    if name == "plan.xlsx":
        write = partial(workbook_xlsx, list(laid.tables.values()), run.plan_date, laid.stamp)
    elif name == "report.html":
        write = partial(report_html, laid.day, laid.plan, laid.tables, laid.sheets, laid.stamp)
    elif name.endswith(".csv") and (table := laid.tables.get(name.removesuffix(".csv"))):
        write = partial(table_csv, table)
    else:
        raise InputError("a plan has no such file")
    content = write() if name.endswith(".csv") else visit.site.cache.get((laid.stamp, name), write, None)
    headers = {"Content-Disposition": f'attachment; filename="{run.plan_date}-{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
