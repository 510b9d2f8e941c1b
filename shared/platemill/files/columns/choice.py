"""The columns chosen so far, and the way to choose among several headers for one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from platemill.files.columns.sample import Sample
from platemill.files.errors import Problem, either, quoted
from platemill.files.formats.grid import Grid, UnreadableCell
from platemill.files.headers.context import TableContext
from platemill.files.headers.header_rows import Header, is_named
from platemill.files.headers.headings import OWN_PREFIX, Heading, Rank


@dataclass
class ColumnChoice:
    grid: Grid
    header: Header
    sample: Sample
    context: TableContext
    # By our name for the column. Where a table may have several, as of statuses, the name is followed by the place.
    headings: dict[str, Heading] = field(default_factory=dict)
    unit_columns: dict[int, str] = field(default_factory=dict)  # our name for each, by its place
    own_columns: dict[int, str] = field(default_factory=dict)  # the name under which each is carried, by its place
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def used(self) -> set[int]:
        return {*(heading.index for heading in self.headings.values()), *self.unit_columns}

    def candidates(self, column: str) -> list[Heading]:
        """The headers that may be this column, and are not yet taken for another."""
        used = self.used
        return [h for h in self.header.candidates.get(column, ()) if h.index not in used or h.rank == Rank.MAPPED]

    def unused(self, column: str = "") -> list[Heading]:
        """Each column that is not taken, not to be ignored and not marked as the user's own, as if it were this one."""
        said = [*self.context.given.unread, *self.context.given.row_kinds]
        return [h for h in self.left_over(column) if not (h.text.startswith(OWN_PREFIX) or is_named(h.text, said))]

    def left_over(self, column: str = "") -> list[Heading]:
        used, ignore = self.used, self.context.given.ignore
        return [
            Heading(column=column, index=index, text=text, rank=Rank.LAST_RESORT)
            for index, text in enumerate(self.header.texts)
            if text and index not in used and not is_named(text, ignore)
        ]

    def unknown(self, column: str = "") -> list[Heading]:
        """Those of them whose header says nothing."""
        known = {heading.index for headings in self.header.candidates.values() for heading in headings}
        return [heading for heading in self.unused(column) if heading.index not in known]

    def is_clean(self, heading: Heading) -> bool:
        """Whether it and the table's other headers are platemill's own names, so that it has platemill's meaning."""
        return heading.text == heading.column and "thickness_mm" in self.header.texts

    def is_hidden(self, heading: Heading) -> bool:
        return heading.index in self.grid.hidden_columns and heading.rank != Rank.MAPPED

    def suitable(self, column: str, suits: Callable[[Heading], object]) -> list[Heading]:
        """The candidates, without those whose header is vague and whose cells do not bear it out."""
        return [
            heading
            for heading in self.candidates(column)
            if not heading.is_vague
            or suits(heading)
            or any(
                isinstance(cell, UnreadableCell) for cell in self.sample.cells(heading)
            )  # such cells are no evidence against it
        ]

    def choose(self, column: str, candidates: Iterable[Heading]) -> Heading | None:
        """Take the best of the candidates. If several are as good, that is an error, and the first is used."""
        every = list(candidates)
        if not every:
            return None
        shown = [heading for heading in every if not self.is_hidden(heading)]
        rivals = shown if any(not heading.is_vague for heading in shown) else every
        best = prefer(rivals, lambda heading: heading.rank == min(rival.rank for rival in rivals))
        best = prefer(best, lambda heading: heading in shown)
        if len(best) > 1:
            best = prefer(best, lambda heading: not self.sample.is_empty(heading))
        if len(best) > 1 and not all(self.sample.are_alike(best[0], other) for other in best[1:]):
            self.refuse(f"{column} could be {names(best)}; rename or remove one, or choose with --mapping or --ignore")
        self.headings[column] = chosen = best[0]
        for rival in every:
            is_likely = rival.is_revised or (rival in shown and chosen not in shown)
            if is_likely and rival not in best and not self.sample.is_empty(rival):
                self.warn(rival, f"is not read, as {quoted(chosen.text)} is; if this is {column}, use --mapping")
        return chosen

    def add(self, heading: Heading) -> None:
        """Take one of the columns that a table may have several of."""
        self.headings[f"{heading.column} {heading.index}"] = heading

    def refuse(self, message: str) -> None:
        self.errors.append(Problem(file=self.grid.file, row=self.header.row, message=message))

    def warn(self, heading: Heading, message: str) -> None:
        self.warnings.append(Problem(file=self.grid.file, row=self.header.row, column=heading.text, message=message))

    def warn_unread(self, heading: Heading, fix: str) -> None:
        self.warn(heading, f"is not read; {fix}; --ignore {quoted(heading.text)} ends this warning")


def prefer(headings: list[Heading], test: Callable[[Heading], object]) -> list[Heading]:
    """Those that pass the test, if any does."""
    return [heading for heading in headings if test(heading)] or headings


def names(headings: list[Heading]) -> str:
    return either(quoted(heading.text) for heading in headings[:12])
