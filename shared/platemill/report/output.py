"""A run's output folder."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platemill.files.atomic import write_atomically
from platemill.files.day import write_day
from platemill.files.errors import InputError
from platemill.files.plan import write_plan
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import ShopChange
from platemill.report import places
from platemill.report.columns import COLUMNS
from platemill.report.formulas import formula_warnings
from platemill.report.page import report_html
from platemill.report.stamp import Stamp
from platemill.report.tables import CHANGE_COLUMNS, changes_table, make_tables, table_csv
from platemill.report.workbook import workbook_xlsx

_FILES = (
    *("plan.json", "day/plant.json", "day/orders.csv", "day/stock.csv", "report.html", "plan.xlsx", "changes.csv"),
    *(f"{name}.csv" for name in COLUMNS),
)


def prepare_output(folder: Path) -> None:
    """Make the folder, and raise InputError now if `write_output` could not write there. No file is changed."""
    place = folder
    try:
        for place in (folder, folder / "day"):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        # A folder may have a file's name, and a spreadsheet program may hold a file open.
        for place in (folder / name for name in _FILES):
            if place.exists():
                place.open("r+b").close()
    except OSError as error:
        fix = "choose another output folder, or close or move what is in the way"
        raise InputError(f"{place}: cannot be written ({error.strerror}); {fix}") from error


def write_output(
    day: Day, plan: Plan, folder: Path, stamp: Stamp | None = None, changes: Sequence[ShopChange] | None = None
) -> list[str]:
    """Write every file, each atomically, and return warnings. Only a replan has `changes`, even if they are none.

    The plan goes first: the rest can be made again from it.
    """
    stamp = stamp or Stamp.of(plan)
    write_plan(plan, folder / "plan.json")
    write_day(day, folder / "day")
    slabs = list(places.placed_slabs(day, plan))
    sheets = list(places.sheets(day, plan, slabs))
    tables = make_tables(day, plan, slabs, sheets, stamp)
    if changes is None:
        _remove_old_changes(folder / "changes.csv")
    else:
        tables["changes"] = changes_table(changes, stamp)
    write_atomically(folder / "report.html", report_html(day, plan, tables, sheets, stamp))
    for name, table in tables.items():
        write_atomically(folder / f"{name}.csv", table_csv(table))
    write_atomically(folder / "plan.xlsx", workbook_xlsx(list(tables.values()), plan.plan_date, stamp))
    return formula_warnings(day, folder / "day")


def _remove_old_changes(path: Path) -> None:
    """An earlier replan's list would pass for this plan's. A file of the user's own that has this name stays."""
    with suppress(OSError):
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            is_ours = file.readline().startswith(",".join(CHANGE_COLUMNS))
        if is_ours:
            path.unlink()
