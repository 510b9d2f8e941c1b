"""Reading an upload's files. It runs in a process of its own, whose working folder holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from platemill.console.uploads.corrections import SCHEMAS, as_contract, table_format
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
    """A table that the form has not shown yet is held to the mapping that is remembered for its export, if any."""
    tables = [table for table in SCHEMAS if table in upload.files]
    fresh = [table for table in tables if table not in upload.corrections]
    given = {table: upload.corrections.get(table, ColumnMapping(table=table)) for table in tables}
    remembered = {table: [as_contract(m) for m in upload.remembered if m.table == table] for table in fresh}
    # Most mornings bring the same export as the last, so its mapping is tried first.
    tried = given | {table: mappings[0] for table, mappings in remembered.items() if mappings}
    reading = _read(upload, tried)
    for _ in range(2):  # under another export's sheet or code page, the headers may not have shown
        nearest = {table: _nearest(remembered[table], reading.mappings[table].headers) for table in fresh}
        better = given | {table: mapping for table, mapping in nearest.items() if mapping}
        if better != tried:
            reading = _read(upload, tried := better)
    return reading


def _nearest(remembered: Sequence[ColumnMapping], headers: Sequence[str]) -> ColumnMapping | None:
    """The newest of those with the most headers in common, if that is over half of its own and of the file's."""

    def likeness(mapping: ColumnMapping) -> float:
        return len({*mapping.headers} & {*headers}) / max(len({*mapping.headers}), len({*headers}), 1)

    return max((mapping for mapping in remembered if likeness(mapping) > 0.5), key=likeness, default=None)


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
