"""Reporting what the shop has made of a release: by ticks, or from a spreadsheet."""

import hashlib
from collections.abc import Iterator, Sequence

from starlette.datastructures import UploadFile
from starlette.responses import Response

from platemill.console.listings import report_listing
from platemill.console.plans import laid_out
from platemill.console.steel import Thing
from platemill.console.uploads.process import read_actuals_apart
from platemill.console.visit import Visit
from platemill.files.errors import InputError, first_few, quoted
from platemill.files.limits import MAX_TABLE_BYTES, MIB
from platemill.model.events import OUTCOME_WORDS, Actual
from platemill.model.names import mother_plate_id
from platemill.model.releases import Release
from platemill.sending.actuals import outcome_of, refusal_problems

TOO_LARGE = f"a spreadsheet may have {MAX_TABLE_BYTES // MIB} MiB"

_PAGE_SIZE = 200
_MAX_SEARCH_CHARACTERS = 2000

Row = tuple[int, Thing]  # with how deep it is set in


def show(visit: Visit) -> Response:
    """The casts with their charges, or the uses of stock, or one thing with its parts, or what a search finds."""
    run = visit.client().get_run(visit.text("run"))
    if not run.release_time:
        return visit.page("releases/no_actuals.html", run=run)
    steel = laid_out(visit, run).steel
    release = visit.client().get_release(run.run_id)
    opened = steel.named(visit.text("in")) if visit.text("in") else None
    if visit.text("in") and not opened:
        raise InputError(f"this plan has no {quoted(visit.text('in'))}: a replan may have dropped it")
    reported = (steel.named(each.id) for each in release.actuals if each.outcome != "made")
    exceptions = {thing.id: thing for thing in reported if thing}.values()
    view = visit.text("view", "casts" if steel.casts else "stock")
    if text := visit.text("text")[:_MAX_SEARCH_CHARACTERS].strip():
        view = "found"
        rows = [(0, thing) for thing in steel.search(text)]
    elif opened:
        view = "opened"
        rows = list(_rows([opened], depth=1 if opened.kind == "cast" else 2))
    elif view == "exceptions":
        rows = [(0, thing) for thing in exceptions]
    elif view == "stock":
        rows = list(_rows(steel.stock_uses, depth=0))
    else:
        view = "casts"
        rows = list(_rows(steel.casts, depth=1))
    return visit.page(
        "releases/actuals.html",
        run=release.run,
        release=release,
        own={each.id: each for each in release.actuals},
        steel=steel,
        exceptions=exceptions,
        view=view,
        opened=opened,
        rows=rows,
        offset=visit.whole_number("offset", "0"),
        limit=_PAGE_SIZE,
    )


def report(visit: Visit) -> Response:
    release = _in_force(visit)
    if whole_id := visit.text("rest"):
        if visit.texts("id"):
            raise InputError("some rows are ticked: say what became of them first, or untick them")
        actuals = [_rest_made(release, whole_id)]
    elif visit.text("undo"):
        actuals = _without_the_rest(release)
    else:
        actuals = list(_ticked(visit, release))
    if refusals := visit.client("operator").report_actuals(actuals).refusals:
        raise InputError("nothing was reported", *dict.fromkeys(each.reason for each in refusals))
    return visit.go_back()


def upload(visit: Visit) -> Response:
    """Show what a spreadsheet reports. With a confirmation of just that, report it."""
    file = visit.form.get("actuals")
    if not (isinstance(file, UploadFile) and file.filename):
        raise InputError("no file is chosen: choose the shop's spreadsheet")
    release = _in_force(visit)
    rows = read_actuals_apart(file.filename, file.file)
    actuals = [row.actual for row in rows]
    fingerprint = hashlib.sha256(repr(actuals).encode()).hexdigest()
    is_confirmed = visit.text("confirm") == fingerprint
    receipt = visit.client("operator").report_actuals(actuals, validate_only=not is_confirmed)
    if receipt.refusals:
        raise InputError("nothing was reported", *refusal_problems(rows, receipt.refusals))
    if is_confirmed:
        return visit.go(f"/runs/{release.run.run_id}/actuals")
    steel = laid_out(visit, release.run, wait=True).steel
    return visit.page(
        "releases/actuals_file.html",
        run=release.run,
        receipt=receipt,
        reports=report_listing(actuals, steel),
        elsewhere=[each.id for each in actuals if not steel.named(each.id) and each.id != release.run.run_id],
        fingerprint=fingerprint,
    )


def _rows(things: Sequence[Thing], depth: int, level: int = 0) -> Iterator[Row]:
    for thing in things:
        yield level, thing
        if level < depth:
            yield from _rows(thing.parts, depth, level + 1)


def _in_force(visit: Visit) -> Release:
    release = visit.client().get_release(visit.text("run"))
    if not release.run.release_time:
        fix = f"report on {release.superseded_by_run_id}" if release.superseded_by_run_id else "release it first"
        raise InputError(f"nothing was reported, since this release is now {release.run.release_state}: {fix}")
    return release


def _own_outcome(release: Release, thing_id: str) -> str:
    return next((each.outcome for each in release.actuals if each.id == thing_id), "")


def _rest_made(release: Release, whole_id: str) -> Actual:
    """The report on a whole that leaves its exceptions as they are. It must not undo one that a colleague has made."""
    outcome = release.outcomes.get(whole_id) or _own_outcome(release, whole_id) or "made"
    if outcome != "made":
        words = OUTCOME_WORDS[outcome_of(outcome)]
        raise InputError(f"nothing was reported, since {whole_id} is now reported {words}: load this page again")
    return Actual(id=whole_id, outcome="made")


def _without_the_rest(release: Release) -> list[Actual]:
    """Taking back the report on a release takes back all its reports, so those that are to stay are made again."""
    run_id = release.run.run_id
    staying = (each for each in release.actuals if each.id != run_id)
    return [Actual(id=run_id, outcome="planned"), *staying] if _own_outcome(release, run_id) else []


def _ticked(visit: Visit, release: Release) -> Iterator[Actual]:
    if not (thing_ids := visit.texts("id")):
        raise InputError("nothing is ticked: tick some rows, and then say what became of them")
    try:
        outcome = outcome_of(visit.text("outcome"))
    except ValueError as error:
        raise InputError(str(error)) from None
    if (grade := visit.text("grade").strip()) and outcome != "stock":
        raise InputError("a grade is only for steel that goes to stock: clear it, or press “To stock”")
    own = {each.id: each for each in release.actuals}
    # A slab's row stands for its mother plate too, so what is said of the row replaces a report on that.
    rolled = [plate_id for plate_id in map(mother_plate_id, thing_ids) if plate_id in own]
    yield from (Actual(id=plate_id, outcome="planned") for plate_id in rolled)
    if outcome == "planned" and own.keys().isdisjoint(thing_ids) and not rolled:
        fix = "take back the report on what it is a part of, or report another outcome"
        raise InputError(f"there is no report on {first_few(thing_ids)} itself: {fix}")
    for thing_id in thing_ids:
        actual = Actual(id=thing_id, outcome=outcome, grade=grade)
        if own.get(thing_id) == actual and release.outcomes.get(thing_id, outcome) != outcome:
            yield Actual(id=thing_id, outcome="planned")  # a mere repeat would stay overruled by the newer report
        yield actual
