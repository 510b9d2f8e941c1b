"""The errors, warnings and notes from reading a day."""

from dataclasses import dataclass, field

from platemill.files.errors import Problem
from platemill.files.layout import TableLayout


@dataclass(slots=True)
class Findings:
    errors: list[Problem | str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)  # read as it stands, but it may not be what was meant
    notes: list[str] = field(default_factory=list)  # rows that were left out or rounded; these belong in the plan too
    layouts: list[TableLayout] = field(default_factory=list)  # how each table was understood, even one that was refused
    deliveries: dict[str, float | None] = field(default_factory=dict)  # as in `Reading`
