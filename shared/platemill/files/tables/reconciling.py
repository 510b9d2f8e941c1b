"""What became of a table's rows, and whether the totals that the file itself gives agree with them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate

from platemill.files.errors import Problem, counted
from platemill.files.findings import Findings
from platemill.files.headers.schema import QUANTITIES, STOCK
from platemill.files.layout import Reconciliation
from platemill.files.tables.table import Row, Table
from platemill.model.day import Order, StockItem

_ROUNDING = 0.005  # of a total of weights, each of which was rounded


def reconcile(table: Table, records: Sequence[tuple[Row, Order | StockItem]], findings: Findings) -> Reconciliation:
    """A total that does not agree also gives a warning."""
    plant = table.context.plant
    plates = 0
    tonnes = 0.0
    for _, record in records:
        plate_t = plant.tonnes(record.thickness_mm, record.width_mm, record.length_mm)
        least_t = (record.min_t or record.min_plates * plate_t) if isinstance(record, Order) else plate_t
        plates += math.ceil(least_t / plate_t - 1e-6)
        tonnes += least_t
    verdicts = [verdict for column in table.present(*QUANTITIES) for verdict in _checked_totals(table, column)]
    if faults := list(filter(None, verdicts)):
        findings.warnings.append(counted(faults[0], len({fault.row for fault in faults})))
    return Reconciliation(
        file=table.file,
        used=len(table.rows) - table.left_out.total(),
        left_out={**table.left_out, **{kind: len(rows) for kind, rows in table.passed_over.items()}},
        plates=plates,
        tonnes=tonnes,
        noun="item" if table.context.schema is STOCK else "plate",
        totals_agree=not faults if verdicts else None,
    )


def _checked_totals(table: Table, column: str) -> Iterator[Problem | None]:
    """None for each total that is the sum of all rows, or of those up to another row that is no record."""
    lines = [row for rows in table.passed_over.values() for row in rows]
    totals = [row for row in lines if row.cells[column][:1].isdigit()]
    if not totals:
        return
    values = table.choice.sample.values([row.cells[column] for row in (*table.rows, *totals)])
    numbers = [row.number for row in table.rows]
    bounds = {0, len(numbers), *(bisect_left(numbers, row.number) for row in lines)}
    # A spreadsheet's subtotal skips the rows that are filtered out, and a report's may skip the closed ones.
    every = [0.0, *accumulate(values)]
    live = [0.0, *accumulate(value * (not row.left_out) for value, row in zip(values, table.rows, strict=False))]
    marks = [(sums, sorted(sums[bound] for bound in bounds)) for sums in (every, live)]
    for row, total in zip(totals, values[len(numbers) :], strict=True):
        place = bisect_left(numbers, row.number)
        slack = total * _ROUNDING if table.headings[column].is_weight else 0
        starts = [(ends, sums[place] + step) for sums, ends in marks for step in (-total, total, total - sums[place])]
        if any(bisect_left(ends, at - slack - 1e-6) < bisect_left(ends, at + slack + 1e-6) for ends, at in starts):
            yield None
        else:
            message = f"is no sum of the rows that were read, which add up to {every[len(numbers)]:,.10g} in all"
            yield table.problem(
                row, column, f"{message}; check that the export is whole, and each row was read rightly"
            )
