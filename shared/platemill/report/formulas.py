"""Finding users' text in an output folder's `day/` that a spreadsheet program would run.

Those files must read back exactly, so unlike the lists they cannot escape it.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from pathlib import Path

from platemill.files.errors import plural
from platemill.model.day import Day, Order, StockItem
from platemill.report.tables import FORMULA_STARTS

_HARMLESS = re.compile(r"[-+]?[\d.,]*")  # a number with its sign, or a dash for an empty cell
_SHOWN_CHARACTERS = 40


def formula_warnings(day: Day, folder: Path) -> list[str]:
    """A sentence for each table of the day, as written to this folder, that holds such text."""
    warnings = []
    for name, texts in (("orders.csv", _texts(Order, day.orders)), ("stock.csv", _texts(StockItem, day.stock))):
        risky = list(
            dict.fromkeys(text for text in texts if text[:1] in FORMULA_STARTS and not _HARMLESS.fullmatch(text))
        )
        if risky:
            warnings.append(
                f"{folder / name} holds {plural(len(risky), 'text')} that a spreadsheet program would run as a "
                f"formula, such as {risky[0][:_SHOWN_CHARACTERS]!r}. Open plan.xlsx, or import this file as text."
            )
    return warnings


def _texts(kind: type[Order | StockItem], records: Iterable[object]) -> Iterator[str]:
    """How each cell of text begins, and each header of the user's own."""
    names = [field.name for field in fields(kind)]
    for record in records:
        for name in names:
            value = getattr(record, name)
            if isinstance(value, str):
                yield value
            elif isinstance(value, tuple):
                yield from value[:1]
            elif name == "attributes" and isinstance(value, Mapping):
                yield from (*value, *value.values())
