"""The ERP's totals of made and scrapped plates. It may give plates, tonnes or both, and the book keeps both."""

import math
from dataclasses import replace

from platemill.model.amounts import ROUNDING_T, Amount
from platemill.model.book import OrderRecord
from platemill.model.day import Day
from platemill.model.events import PlatesReported

_MAX_COUNT = 2**31 - 1  # that a record can store


def report_fault(record: OrderRecord, report: PlatesReported) -> str:
    """Why the report cannot be true of this order, or nothing."""
    fix = "report totals from 0 up, and scrap only what was released"
    made, scrapped, released = report.made_plates, report.scrapped_plates, record.released_plates
    if made < 0 or not 0 <= scrapped <= released:
        return f"{made} plates made and {scrapped} scrapped, of {released} released: {fix}"
    if not (0 <= report.made_t < math.inf and 0 <= report.scrapped_t <= record.released_t + ROUNDING_T * released):
        return (
            f"{report.made_t:g} t made and {report.scrapped_t:g} t scrapped, of {record.released_t:g} t released: {fix}"
        )
    if report.scrapped_t and not scrapped and not (record.order and record.order.is_by_weight):
        return "it is ordered by count, so scrapped_t does not tell what it lacks: give scrapped_plates too"
    return ""


def with_report(day: Day, record: OrderRecord, report: PlatesReported) -> OrderRecord:
    """The record with these totals, in both units, in place of its last ones. It has yet to be recounted."""
    if record.released_plates:
        mean_t = record.released_t / record.released_plates
    else:
        mean_t = day.plate_t(record.order) if record.order else 0
    last = record.report or PlatesReported(order_id=record.order_id)
    last_made = Amount(last.made_plates, last.made_t)
    made = _weighed(Amount(report.made_plates, report.made_t), last_made, mean_t)
    scrapped = Amount(report.scrapped_plates, report.scrapped_t)
    scrapped = _weighed(scrapped, Amount(last.scrapped_plates, last.scrapped_t), mean_t)
    weighed = replace(
        last,
        made_plates=made.plates,
        made_t=made.tonnes,
        scrapped_plates=min(scrapped.plates, record.released_plates),
        scrapped_t=min(scrapped.tonnes, record.released_t),
    )
    corrected = last_made.beyond(made)  # a lower total takes back first what no release accounts for
    return replace(record, report=weighed, unreleased=record.unreleased.beyond(corrected))


def _weighed(given: Amount, known: Amount, mean_t: float) -> Amount:
    """The total in both units. Where one is not given, it follows from the mean weight of the released plates."""
    plates = given.plates
    if given.tonnes and not plates and mean_t:
        plates = max(1, round(min(given.tonnes / mean_t, _MAX_COUNT)))
    # A total that is repeated keeps its weight, though a later release may have changed the mean.
    likely_t = known.tonnes if plates and plates == known.plates else plates * mean_t
    # The exact weight is kept in place of a rounded one, which no whole plates might meet.
    is_likely = not given.tonnes or abs(given.tonnes - likely_t) <= ROUNDING_T * plates
    return Amount(plates, likely_t if is_likely else given.tonnes)
