"""The templates, which build on the report's, and how they write the model's values."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import partial
from itertools import groupby
from operator import attrgetter
from secrets import token_urlsafe
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

import jinja2

from platemill.console.listings import history_csv, lines_csv, listing_csv, size_text
from platemill.files.errors import Problem, plural
from platemill.model.book import Placement
from platemill.model.day import Order
from platemill.model.events import OUTCOME_WORDS
from platemill.model.plant import Plant
from platemill.model.runs import Run
from platemill.report.page import template_environment
from platemill.report.placements import source_of

_RUN_ID = re.compile(r"\b([Rr]un-\d{8}-\d{6}-[0-9a-f]{6})\b")


def _address(path: str, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value})
    return f"{path}?{given}" if given else path


def _long_date(day: date) -> str:
    return f"{day:%A}, {day.day} {day:%B %Y}"


def _local_time(moment: datetime, plant: Plant | None) -> str:
    local = moment.astimezone(ZoneInfo(plant.time_zone) if plant and plant.time_zone else None)
    return f"{local.day} {local:%b %H:%M}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{round(seconds / 60)} min" if minutes >= 10 else f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def order_amount(order: Order) -> str:
    if order.is_by_weight:
        return " to ".join(dict.fromkeys(f"{round(t, 3):,g}" for t in (order.min_t, order.max_t))) + " t"
    return f"{order.min_plates:,} to " * (order.min_plates != order.max_plates) + plural(order.max_plates, "plate")


def _standing(run: Run) -> str:
    """Its release state, and whether its search was cut short."""
    if run.release_time or run.release_state:
        return run.release_state or "released"
    return {"finished": "not released", "cancelled": "stopped early, not released"}.get(run.state, run.state)


def _grouped(key: Callable[[Placement], object], plates: Iterable[Placement]) -> list[list[Placement]]:
    """Placements come in the plan's order, so those of one sheet or one charge are together."""
    return [list(same) for _, same in groupby(plates, key)]


def _sentence(text: object) -> str:
    """The commands' messages begin in lower case, have no full stop, and may end with a command to look with."""
    said = re.sub(r"[:;] `platemill [^`]*` shows [^.;]*$", "", str(text))
    said = re.sub(r" \(rule [A-Z]\d\)", "", said)  # a planner has no use for a rule's code
    starts_with_name = isinstance(text, Problem) or re.match(r"\S*[._]\w", said)  # of a file or a field
    first = said[:1] if starts_with_name else said[:1].upper()
    return first + said[1:] + "." * (not said.endswith((".", "?", "…")))


TEMPLATES = template_environment(jinja2.PackageLoader("platemill.console"))
TEMPLATES.auto_reload = False
TEMPLATES.globals |= {"address": _address, "new_key": token_urlsafe}
TEMPLATES.tests["starting"] = str.startswith
TEMPLATES.filters |= {
    "long_date": _long_date,
    "local_time": _local_time,
    "duration": _duration,
    "size": size_text,
    "amount": order_amount,
    "source": source_of,
    "by_source": partial(_grouped, attrgetter("cast", "charge", "item_id")),
    "by_sheet": partial(_grouped, attrgetter("mother_plate", "item_id")),
    "sentence": _sentence,
    "plural": plural,
    "standing": _standing,
    "field_name": lambda name: name.removesuffix("_mm").replace("_", " "),
    "listing_csv": listing_csv,
    "lines_csv": lines_csv,
    "history_csv": history_csv,
    "split_at_run_ids": lambda text: _RUN_ID.split(str(text)),
    "outcome": OUTCOME_WORDS.__getitem__,
    "spelt": lambda code: code.replace("_", " ").capitalize(),
    "short_id": lambda run_id: run_id.rpartition("-")[2],
}
