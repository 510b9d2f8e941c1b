"""Reading a day, changing one, and checking one that was built in code."""

import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Any

from platemill.api.arguments import FilePath, typed
from platemill.files.day import Reading, load_day
from platemill.files.errors import InputError
from platemill.files.limits import MAX_PROBLEMS
from platemill.files.options import ReadOptions
from platemill.model.day import Day
from platemill.model.fields import typed_fields
from platemill.rules.validation.day import day_problems
from platemill.rules.validation.flaws import Flaw
from platemill.rules.validation.spelling import suggestion

_FLAG = re.compile(
    r"(?<=[ (])--([a-z]+(?:-[a-z]+)*)(?: (point|comma|dmy|mdy|ymd|mm|cm|ft|cp\d+|keep|leave-out|pcs|kg|lb)\b)?"
)


class InputWarning(UserWarning):
    """Input that was used as it stands, but may not be what was meant."""


@dataclass(frozen=True, kw_only=True)
class _DayWithNotes(Day):
    """A day whose files had rows left out. The notes on them survive changes to the day, and end up in its plan."""

    notes: tuple[str, ...] = ()


def read_day(folder: FilePath | None = None, **options: object) -> Day:
    """Read a day's files. The keywords are the reading options of `platemill plan`, such as `date_order="dmy"`.

    Raises InputError with every fault. Each warning and note of the reader is issued as an InputWarning.
    """
    reading = examine(folder, **options)
    remarks = [remark for layout in reading.layouts for remark in layout.remarks()]
    for remark in (*map(_with_keywords, remarks), *reading.warnings, *reading.notes):
        warnings.warn(str(remark), InputWarning, stacklevel=2)
    day = reading.day
    return (
        _DayWithNotes(plant=day.plant, orders=day.orders, stock=day.stock, notes=reading.notes)
        if reading.notes
        else day
    )


def examine(folder: FilePath | None = None, **options: object) -> Reading:
    """As `read_day`, but the warnings, the notes and each table's reconciliation are returned beside the day."""
    known = typed_fields(ReadOptions)
    _require_known(options, known, "read_day has no option")
    given = ReadOptions(**{name: typed(known[name].hint, value, name) for name, value in options.items()})
    try:
        reading = load_day(typed(Path | None, folder, "folder"), given)
    except InputError as error:
        raise InputError(*map(_with_keywords, error.problems)) from None
    return replace(reading, warnings=tuple(map(_with_keywords, reading.warnings)))


def edit(day: Day, part: object, /, **changes: object) -> Day:
    """A copy of the day in which one part has new values. The part is the day itself, or any record within it.

    For example: `edit(day, day.plant.caster_by_id["CC1"], capacity_charges=4)`.
    """
    kind: type = type(part)
    if not is_dataclass(kind):
        raise InputError(f"part: is of type {kind.__name__}; give a record of the day, such as day.orders[0]")
    known = typed_fields(kind)
    _require_known(changes, known, f"{kind.__name__} has no field")
    values = {name: typed(known[name].hint, value, name) for name, value in changes.items()}

    def edited(value: Any) -> Any:
        if id(value) == id(part):
            return replace(value, **values)
        if isinstance(value, tuple | list):
            entries = tuple(map(edited, value))
            return entries if any(new is not old for new, old in zip(entries, value, strict=True)) else value
        if is_dataclass(record := type(value)):
            inner = {name: edited(getattr(value, name)) for name in typed_fields(record)}
            return (
                replace(value, **inner)
                if any(new is not getattr(value, name) for name, new in inner.items())
                else value
            )
        return value

    changed: Day = edited(day)
    if changed is day:
        raise InputError(f"part: this {kind.__name__} is not in the day; take it from the day that you edit")
    return changed


def require_sound(day: Day) -> Day:
    """The day, if it passes the checks that a day from files has to pass. Its types must be right already."""
    if flaws := day_problems(day):
        raise error_for(flaws)
    return day


def error_for(flaws: Sequence[Flaw]) -> InputError:
    """The error that names each flaw by its place in the caller's `day`."""
    return InputError(*(f"day.{flaw}" for flaw in flaws[:MAX_PROBLEMS]))


def reading_notes(day: Day) -> tuple[str, ...]:
    return day.notes if isinstance(day, _DayWithNotes) else ()


def _require_known(names: Iterable[str], known: Collection[str], complaint: str) -> None:
    for name in names:
        if name not in known:
            raise TypeError(f"{complaint} {name!r}; {suggestion(name, known)}")


def _with_keywords(problem: Any) -> Any:
    """The reader's advice names command-line flags. A caller of the library needs the keywords."""

    def keyword(flag: re.Match[str]) -> str:
        name = "plan_date" if flag[1] == "date" else flag[1].replace("-", "_")
        if not (option := typed_fields(ReadOptions).get(name)):
            return flag[0]
        return f'{name}="{flag[2]}"' if flag[2] else f"{name}={'True' if option.hint is bool else '…'}"

    if isinstance(problem, str):
        return _FLAG.sub(keyword, problem)
    return replace(problem, message=_FLAG.sub(keyword, problem.message))
