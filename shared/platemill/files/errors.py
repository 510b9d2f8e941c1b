"""What is wrong with an input, said so that its owner can mend it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

P = TypeVar("P", bound="Problem")

_MAX_SHOWN_CHARACTERS = 60


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    """An error or a warning, with its place. The message gives the cause and the fix."""

    file: str
    row: int = 0  # as a spreadsheet counts it, from 1; 0 for the file as a whole
    column: str = ""
    key: str = ""  # the path to a value in a JSON or YAML file
    value: str | None = None
    message: str

    def __str__(self) -> str:
        place = [
            self.file,
            f"row {self.row}" if self.row else "",
            f"column {quoted(self.column)}" if self.column else "",
            self.key,
            f"value {quoted(self.value)}" if self.value else "",
        ]
        return f"{', '.join(filter(None, place))}: {self.message}"


@dataclass(frozen=True, slots=True)
class Answer:
    """One choice of a question. `mapping` has the keys that keep it, as in the table's section of a mapping file."""

    table: str
    label: str
    mapping: Mapping[str, Any] = field(hash=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Question(Problem):
    """A doubt that stops the reading until one of its choices is in the mapping."""

    choices: tuple[Answer, ...]
    headers: tuple[str, ...] = ()
    rows: tuple[tuple[int, tuple[str, ...]], ...] = ()  # those that raise the doubt: each one's number and cells


class InputError(Exception):
    """Input that cannot be used. Its text is the whole message for the user, with one problem on each line."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.questions = tuple(problem for problem in problems if isinstance(problem, Question))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class CellError(ValueError):
    """A value that cannot be read. Whoever catches it knows the place."""


class AmbiguousError(CellError):
    """A value with two readings. An option settles it, so it is never skipped as a bad row."""


def quoted(text: str) -> str:
    """A user's text, short and free of control characters."""
    return repr(text if len(text) <= _MAX_SHOWN_CHARACTERS else text[:_MAX_SHOWN_CHARACTERS] + "…")


def either(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def first_few(ids: Sequence[str]) -> str:
    """Up to ten ids, and how many more there are."""
    return ", ".join(ids[:10]) + (f", and {len(ids) - 10:,} more" if len(ids) > 10 else "")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def counted(first: P, rows: int) -> P:
    """One problem that stands for several rows."""
    more = f" (likewise in {plural(rows - 1, 'more row')})" if rows > 1 else ""
    return replace(first, message=first.message + more)
