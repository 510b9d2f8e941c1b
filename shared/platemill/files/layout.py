"""How a table was understood. It is data, which a command or a page may show in its own way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from platemill.files.errors import plural, quoted

_MAX_LISTED = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class ColumnUse:
    """One column of the file."""

    index: int
    header: str
    read_as: tuple[str, ...] = ()  # our columns; none if it is not read, and several if its cells hold several sizes
    is_carried: bool = False  # no rule reads it, but it comes back beside each order in the outputs
    proposed: str | None = None  # our column that its contents suggest; it is not read as that
    unit: str | None = None
    evidence: str = ""  # why it is read or proposed so, where its header does not say
    examples: tuple[str, ...] = ()  # its cells in the first rows
    meaning: str = ""  # how a confirmed mapping records it


@dataclass(frozen=True, slots=True)
class ColumnChange:
    """A difference between a file's columns and those of its confirmed mapping."""

    kind: Literal["new", "missing", "renamed", "read otherwise"]
    header: str
    was: str = ""  # its header, if it is renamed; else its meaning


@dataclass(frozen=True, slots=True, kw_only=True)
class Reconciliation:
    """What became of a file's rows, in the figures that a planner can hold against the ERP."""

    file: str
    used: int  # rows
    left_out: Mapping[str, int]  # rows, by the reason
    plates: int  # of orders with a range, the fewest that complete them; of stock, the items
    tonnes: float
    noun: str = "plate"
    totals_agree: bool | None = None  # None if the file has no total of its quantities

    @property
    def rows(self) -> int:
        """Under the header, without blank ones."""
        return self.used + sum(self.left_out.values())

    def __str__(self) -> str:
        reasons = _listed([f"{count:,} as {reason}" for reason, count in self.left_out.items()])
        left_out = f"{self.rows - self.used:,} left out" + (f" ({reasons})" if reasons else "")
        totals = {None: "", True: "; its totals agree", False: "; its totals do not agree"}[self.totals_agree]
        amounts = f"{plural(self.plates, self.noun)}, {self.tonnes:,.1f} t"
        return f"{self.file}: {plural(self.rows, 'row')}, {self.used:,} used, {left_out}; {amounts}{totals}."


@dataclass(frozen=True, slots=True, kw_only=True)
class TableLayout:
    table: str  # orders or stock
    file: str
    form: str
    sheet: str | None
    header_row: int
    columns: tuple[ColumnUse, ...]
    assumptions: tuple[str, ...] = ()
    passed_over: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # rows that are no records, by their kind
    left_out: Mapping[str, int] = field(default_factory=dict)  # how many records, by the reason
    changes: tuple[ColumnChange, ...] = ()
    reconciliation: Reconciliation | None = None  # once its rows are read without an error

    @property
    def ignored(self) -> list[str]:
        return [use.header for use in self.columns if not use.read_as and not use.is_carried]

    @property
    def confirmed(self) -> dict[str, str]:
        """The meaning of each header, for a mapping that confirms this reading."""
        return {use.header: use.meaning for use in self.columns}

    @property
    def carried(self) -> list[str]:
        return [use.header for use in self.columns if use.is_carried]

    def remarks(self) -> list[str]:
        """What a user should know even of a table that is read without a warning."""
        ignored = [f"ignored columns {', '.join(map(quoted, self.ignored))}"] if self.ignored else []
        if carried := ", ".join(map(quoted, self.carried)):
            ignored.append(f"ignored columns {carried} in planning; they are carried to the outputs")
        return [f"{self.file}: {remark}." for remark in (*ignored, *self.assumptions)]

    def __str__(self) -> str:
        renamed = [_described(use) for use in self.columns if use.read_as not in ((), (use.header,))]
        lists = {"read": renamed, "ignored": [quoted(header) for header in self.ignored]}
        lists["carried but not read"] = [quoted(header) for header in self.carried]
        lists |= {f"{kind} in row": [str(row) for row in rows] for kind, rows in self.passed_over.items()}
        details = [f"{label} {_listed(entries)}" for label, entries in lists.items() if entries]
        return "; ".join([f"{self.file}: {self.form}, header in row {self.header_row}", *details])


def _described(use: ColumnUse) -> str:
    unit = f" in {use.unit}" if use.unit and use.unit not in ("mm", "pcs") else ""
    return f"{quoted(use.header)} as {' and '.join(use.read_as)}{unit}{f' ({use.evidence})' if use.evidence else ''}"


def _listed(entries: list[str]) -> str:
    more = f" and {len(entries) - _MAX_LISTED:,} more" if len(entries) > _MAX_LISTED else ""
    return ", ".join(entries[:_MAX_LISTED]) + more
