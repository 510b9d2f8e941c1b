"""How a table was understood. It is data, which a command or a page may show in its own way."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from platemill.files.errors import quoted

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

    @property
    def ignored(self) -> list[str]:
        return [use.header for use in self.columns if not use.read_as and not use.is_carried]

    @property
    def carried(self) -> list[str]:
        return [use.header for use in self.columns if use.is_carried]

    def remarks(self) -> list[str]:
        """What a user should know even of a table that is read without a warning."""
        ignored = [f"ignored columns {', '.join(map(quoted, self.ignored))}"] if self.ignored else []
        if carried := ", ".join(map(quoted, self.carried)):
            ignored.append(f"ignored columns {carried} in planning; they are carried to the outputs")
        counts = [f"{count:,} as {reason}" for reason, count in self.left_out.items()]
        left_out = [f"rows left out: {_listed(counts)}"] if sum(self.left_out.values()) > 1 else []
        return [f"{self.file}: {remark}." for remark in (*ignored, *self.assumptions, *left_out)]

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
