"""Reading an upload's files. It runs in a process of its own, whose working folder holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from platemill.console.uploads.corrections import SCHEMAS, table_format
from platemill.files.day import examine_tables
from platemill.files.errors import InputError
from platemill.files.findings import Findings
from platemill.files.folder import DayFiles
from platemill.files.headers.mapping import Formats
from platemill.files.options import ReadOptions
from platemill.files.plant import examine_plant
from platemill.model.book import ColumnMapping
from platemill.model.day import Day
from platemill.model.plant import Plant


@dataclass(frozen=True, slots=True, kw_only=True)
class Upload:
    files: Mapping[str, Path]  # by kind: orders, stock or plant
    plant: Plant | None = None  # the book's
    corrections: Mapping[str, ColumnMapping] = field(default_factory=dict)  # by table, as the form has them
    remembered: Sequence[ColumnMapping] = ()  # the newest first
    skip_bad_rows: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class UploadReading:
    day: Day | None  # if no error was found. Its plant is as written, so it may have no date.
    plant: Plant | None
    findings: Findings
    mappings: Mapping[str, ColumnMapping]  # by table, those that were used


def read_upload(upload: Upload) -> UploadReading:
    """A table that the form has not shown yet is read with the mapping that is remembered for its headers, if any."""
    tables = [table for table in SCHEMAS if table in upload.files]
    fresh = [table for table in tables if table not in upload.corrections]
    given = {table: upload.corrections.get(table, ColumnMapping(table=table)) for table in tables}
    # Most mornings bring the same export as the last, so its mapping is tried first.
    newest = {table: next((m for m in upload.remembered if m.table == table), given[table]) for table in fresh}
    reading = _read(upload, tried := given | newest)
    suited = {table: each for table, each in newest.items() if _suits(each, reading)}
    if (second := given | suited) != tried:
        reading = _read(upload, second)
    older = {m.table: m for m in reversed(upload.remembered) if m.table in fresh and _suits(m, reading)}
    if (third := given | older | suited) != second:
        reading = _read(upload, third)
    return reading


def unused_mappings(upload: Upload, reading: UploadReading) -> dict[str, list[str]]:
    """For each table that is much like one with remembered corrections, the headers for want of which none apply."""
    lacking = {}
    for table, used in reading.mappings.items():
        remembered = [each for each in upload.remembered if each.table == table]
        if any(_suits(each, reading) for each in remembered):
            continue
        for each in remembered:
            lost = [header for header in each.headers if header not in used.headers]
            if (each.columns or each.options) and 0 < len(lost) <= len(each.headers) / 2:
                lacking[table] = lost
                break
    return lacking


def _suits(mapping: ColumnMapping, reading: UploadReading) -> bool:
    """A decimal mark or a unit that was meant for another export could misread this one without a word."""
    return bool(mapping.headers) and set(mapping.headers) <= set(reading.mappings[mapping.table].headers)


def _read(upload: Upload, mappings: Mapping[str, ColumnMapping]) -> UploadReading:
    findings, files, day = Findings(), upload.files, None
    plant = examine_plant(files["plant"], findings) if "plant" in files else upload.plant
    if not (plant or findings.errors):
        findings.errors.append("There is no plant yet: add its file, or take the example plant first.")
    try:
        formats = {table: table_format(mappings.get(table, ColumnMapping(table=table)), plant) for table in SCHEMAS}
        day = examine_tables(
            DayFiles(None, files.get("orders"), files.get("stock")),
            plant,
            ReadOptions(skip_bad_rows=upload.skip_bad_rows),
            findings,
            Formats(orders=formats["orders"], stock=formats["stock"]),
        )
    except InputError as error:
        findings.errors += error.problems
    headers = {layout.table: tuple(use.header for use in layout.columns) for layout in findings.layouts}
    return UploadReading(
        day=replace(day, plant=plant) if day and plant else None,
        plant=plant,
        findings=findings,
        mappings={table: replace(each, headers=headers.get(table, ())) for table, each in mappings.items()},
    )
