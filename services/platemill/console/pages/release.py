"""Releasing a plan, the release as a record, and taking it back."""

import hashlib
from collections.abc import Iterable

from starlette.responses import Response

from platemill.console.listings import described_item, item_listing, report_listing, shop_listing
from platemill.console.plans import LaidOutPlan, compared, laid_out
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.releases import Release, ReleasePreview
from platemill.model.runs import Run
from platemill.report.columns import COLUMNS
from platemill.report.order_lists import listed_order, order_listing
from platemill.report.tables import OutputTable


def show(visit: Visit) -> Response:
    """What a release would commit, and afterwards what it did."""
    run = visit.client().get_run(visit.text("run"))
    is_record = run.release_state and not (run.release_state == "withdrawn" and visit.text("again"))
    return _record(visit, run) if is_record else _confirmation(visit, run)


def release(visit: Visit) -> Response:
    client = visit.client("operator")
    run = client.get_run(visit.text("run"))
    if not run.release_time:
        _check_seen(visit, run, client.get_release_preview(run.run_id), "released")
        client.release_run(run.run_id, allow_same_date=bool(visit.text("allow_same_date")))
    return visit.go(f"/runs/{run.run_id}/release", done=1)  # under the same address, it would stay scrolled down


def withdrawal(visit: Visit) -> Response:
    """What a withdrawal would do."""
    client = visit.client()
    run = client.get_run(visit.text("run"))
    if run.release_state == "withdrawn":
        return visit.go(f"/runs/{run.run_id}/release")
    preview = client.get_release_preview(run.run_id, withdrawal=True)
    return visit.page("releases/withdraw.html", **_previewed(visit, run, preview))


def withdraw(visit: Visit) -> Response:
    client = visit.client("operator")
    run = client.get_run(visit.text("run"))
    if run.release_state != "withdrawn":
        _check_seen(visit, run, client.get_release_preview(run.run_id, withdrawal=True), "withdrawn")
        client.withdraw_run(run.run_id)
    return visit.go(f"/runs/{run.run_id}/release")


def _confirmation(visit: Visit, run: Run) -> Response:
    laid = laid_out(visit, run)
    preview = visit.client().get_release_preview(run.run_id)
    replaced = preview.other_run_id
    return visit.page(
        "releases/release.html",
        plan=laid.plan,
        summary=laid.values["summary"],
        shop_changes=replaced and shop_listing(compared(visit, replaced, run.run_id).shop_changes),
        **_previewed(visit, run, preview),
    )


def _record(visit: Visit, run: Run) -> Response:
    client = visit.client()
    laid = laid_out(visit, run)
    found = client.get_release(run.run_id)
    replaced = run.release_time and run.supersedes_run_id
    return visit.page(
        "releases/record.html",
        run=found.run,
        release=found,
        listings=_booked(laid, found),
        shop_changes=replaced and shop_listing(compared(visit, replaced, run.run_id).shop_changes),
        history=client.get_history(run_id=run.run_id),
        lists=COLUMNS,
    )


def _booked(laid: LaidOutPlan, found: Release) -> dict[str, OutputTable]:
    day = laid.day
    orders = (
        listed_order(day, day.order_by_id[order_id], f"{amount.plates:,}", amount.tonnes)
        for order_id, amount in found.plates.items()
        if amount
    )
    consumed = (day.item_by_id[item_id] for item_id in found.consumed_item_ids)
    return {
        "orders": order_listing("released-orders", orders, "Plates"),
        "consumed": item_listing("consumed-stock", day.plant, map(described_item, consumed), "Details"),
        "added": item_listing("added-stock", day.plant, map(described_item, found.added_items), "Details"),
        "reports": report_listing(found.actuals, laid.steel),
    }


def _previewed(visit: Visit, run: Run, preview: ReleasePreview) -> dict[str, object]:
    """What the confirmations of a release and of a withdrawal both show."""
    other = [visit.client().get_run(preview.other_run_id)] if preview.other_run_id else []
    plans = [laid_out(visit, each) for each in (run, *other)]
    stock = {
        "consumed": preview.consumed_item_ids,
        "returned": preview.returned_item_ids,
        "added": preview.added_item_ids,
        "removed": preview.removed_item_ids,
    }
    listings = {name: _stock_listing(f"{name}-stock", item_ids, plans) for name, item_ids in stock.items()}
    return {"run": run, "preview": preview, "listings": listings, "seen": _fingerprint(run, preview)}


def _stock_listing(name: str, item_ids: Iterable[str], plans: list[LaidOutPlan]) -> OutputTable:
    """Each id is that of an item which one of these plans had, or of a slab or plate which it makes."""

    def row(item_id: str) -> tuple[str, float, str]:
        for laid in plans:
            if item := laid.day.item_by_id.get(item_id):
                weight_t = laid.day.plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
                return item_id, round(weight_t, 3), described_item(item)[1]
            if thing := laid.steel.by_id.get(item_id):
                return item_id, round(thing.weight_t, 3), f"{thing.kind} {thing.text.removesuffix(', surplus')}"
        return item_id, 0.0, "surplus of a release from before 0.3.0"

    return OutputTable(name, ["Item", "Tonnes", "Details"], [], [*map(row, item_ids)])


def _fingerprint(run: Run, preview: ReleasePreview) -> str:
    return hashlib.sha256(repr((run.release_state, preview)).encode()).hexdigest()


def _check_seen(visit: Visit, run: Run, preview: ReleasePreview, verb: str) -> None:
    """A confirmation counts only for the figures and warnings that its page showed."""
    if preview.refusal:
        raise InputError(preview.refusal)
    if visit.text("seen") != _fingerprint(run, preview):
        raise InputError(f"nothing was {verb}, since this page is out of date: load it again, and read what is new")
