"""Importing exports. The browser keeps the files and sends them with each step, so the console need not keep them."""

from dataclasses import asdict
from io import BytesIO
from typing import Any, BinaryIO

from starlette.datastructures import UploadFile
from starlette.responses import Response

from platemill.console.uploads import corrections
from platemill.console.uploads.changes import BookChanges, change_listings, find_changes
from platemill.console.uploads.process import read_apart
from platemill.console.uploads.reading import Upload, UploadReading
from platemill.console.uploads.wording import HABIT_WORDS, in_console_words, names_an_option
from platemill.console.visit import Visit
from platemill.files.errors import InputError, Question
from platemill.files.folder import example_files
from platemill.files.limits import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, MIB
from platemill.model.book import ErpHabits, OrderQuery
from platemill.model.day import Day
from platemill.model.plant import Plant
from platemill.sending.export import ANSWERS, compare_export, send_export

KINDS = ("orders", "stock", "plant")
TOO_LARGE = f"a table may have {MAX_TABLE_BYTES // MIB} MiB, and a plant {MAX_DOCUMENT_BYTES // MIB} MiB"


def form(visit: Visit) -> Response:
    limits = {"orders": MAX_TABLE_BYTES, "stock": MAX_TABLE_BYTES, "plant": MAX_DOCUMENT_BYTES}
    plant = visit.plant
    habits = visit.client("erp").preview_export(Day(plant=plant)).habits if plant and "erp" in visit.roles else None
    return visit.page(
        "import.html",
        has_plant=plant is not None,
        limits=limits,
        too_large=TOO_LARGE,
        habits={habit: answer for habit, answer in asdict(habits or ErpHabits()).items() if answer},
        habit_words=HABIT_WORDS,
    )


def set_habits(visit: Visit) -> Response:
    visit.client("erp").set_erp_habits(_answers(visit))
    return visit.go("/import", saved=1)


def read(visit: Visit) -> Response:
    """Show how the files are understood and what they would change. With a confirmation of just that, send them."""
    files = {kind: visit.form.get(kind) for kind in KINDS}
    contents = {
        k: (file.filename, file.file) for k, file in files.items() if isinstance(file, UploadFile) and file.filename
    }
    if not contents:
        raise InputError("no file is chosen: drop one on the page")
    client, fields = visit.client("erp"), {name: text for name, text in visit.form.items() if isinstance(text, str)}
    upload = Upload(
        files={},
        plant=visit.plant,
        corrections={table: each for table in corrections.SCHEMAS if (each := corrections.from_form(table, fields))},
        remembered=client.list_mappings(),
        skip_bad_rows=bool(visit.text("skip_bad_rows")),
    )
    reading, changes = read_apart(contents, upload), None
    if day := reading.day:
        whole_book = bool(visit.text("whole_book")) and not upload.skip_bad_rows  # a bad row is not an absent one
        export = compare_export(client, day, reading.findings.deliveries, _answers(visit))
        changes = find_changes(export, visit.plant, set(contents), whole_book=whole_book)
        if _is_confirmed(visit, changes):
            return _send(visit, upload, reading, day, changes)
    return visit.page(
        "preview.html",
        upload=upload,
        reading=reading,
        changes=changes,
        names={kind: name for kind, (name, _) in contents.items()},
        meanings={table: corrections.meanings(table, reading.plant) for table in reading.mappings},
        errors=[in_console_words(each) for each in reading.findings.errors if not isinstance(each, Question)],
        table_questions=[each for each in reading.findings.errors if isinstance(each, Question)],
        warnings=list(map(in_console_words, (*reading.findings.warnings, *reading.findings.notes))),
        lists=change_listings(changes, _next_day(visit, changes.day.plant)) if changes else {},
        has_corrections=corrections.has_corrections,
        controls=corrections.CONTROLS,
        answers=ANSWERS,
        in_console_words=in_console_words,
        names_an_option=names_an_option,
    )


def load_example(visit: Visit) -> Response:
    if visit.plant:
        raise InputError("the system has a plant already, and the example would replace it")
    contents: dict[str, tuple[str, BinaryIO]] = {
        name.partition(".")[0]: (name, BytesIO(content)) for name, content in example_files().items()
    }
    reading, client = read_apart(contents, Upload(files={})), visit.client("erp")
    if not reading.day:
        raise InputError(*reading.findings.errors)
    client.set_plant(reading.day.plant)
    if not visit.text("with_orders"):
        return visit.go("/import")
    send_export(client, compare_export(client, reading.day, {}), None)
    return visit.go("/")


def _answers(visit: Visit) -> ErpHabits:
    """What the user has said of the ERP. The coordinator refuses an answer that it does not know."""
    answers: dict[str, Any] = {habit: visit.text(habit) for habit in ANSWERS}
    return ErpHabits(**answers)


def _is_confirmed(visit: Visit, changes: BookChanges) -> bool:
    """Cancelling a marked order, or an implausible change of the tonnes, takes a tick as well as the button."""
    is_ticked = visit.text("checked") == changes.fingerprint or not (changes.cancelled_marked or changes.implausible)
    return (
        visit.text("confirm") == changes.fingerprint
        and is_ticked
        and not (changes.doubles or changes.preview.questions)
    )


def _next_day(visit: Visit, plant: Plant) -> Day:
    """An empty day on the date from which the book counts an order as rush."""
    if plant == visit.plant:
        return Day(plant=plant.dated(visit.client().search_orders(OrderQuery(limit=0)).plan_date))
    return Day(plant=plant.dated(plant.plan_date or plant.today()))


def _send(visit: Visit, upload: Upload, reading: UploadReading, day: Day, changes: BookChanges) -> Response:
    client = visit.client("erp")
    for layout in reading.findings.layouts:
        mapping = corrections.confirming(reading.mappings[layout.table], layout.confirmed)
        if mapping != next((old for old in upload.remembered if old.table == layout.table), None):
            client.save_mapping(mapping)
    if day.plant != upload.plant:
        client.set_plant(day.plant)
    receipt, closed = send_export(client, changes.export, changes.absent if changes.closes_absent else None)
    return visit.page("sent.html", receipt=receipt, closed=closed, has_new_plant=day.plant != upload.plant)
