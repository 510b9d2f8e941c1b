"""The columns that may be quantities, each with its unit: from a column of units, or from the weight of the plates."""

import re
from dataclasses import replace

from platemill.files.cells.numbers import TONNES_PER, unit_of
from platemill.files.columns.choice import ColumnChoice, names
from platemill.files.columns.choosers.size_columns import PROVED_BY_WEIGHT
from platemill.files.columns.sample import MOST, Column, times
from platemill.files.errors import quoted
from platemill.files.headers.headings import SOME_WEIGHT, Heading, Rank, as_weight, senses_within, unit_within
from platemill.files.headers.schema import (
    AMOUNTS,
    DEDUCTIONS,
    DIMENSIONS,
    LIMITS,
    OPEN,
    QUANTITIES,
    WEIGHT_LIMITS,
    WEIGHTS,
)

COUNTS = ("quantity", "open_quantity", *LIMITS)

_NEAR = 0.15  # a limit of a thickness lies this near to it
_WIDEST_LIMIT = 1.35  # over the ordered weight, or that over the limit
_MAX_TRIED = 60
_MAX_FIRST_COUNT = 99  # counts such as 2, 3, 4 may run on by chance


class QuantityCandidates:
    def __init__(self, choice: ColumnChoice) -> None:
        self._choice, self._sample, self._given = choice, choice.sample, choice.context.given
        self.plates_t = choice.sample.plates_t(choice.headings)

    def find(self) -> list[Heading]:
        """A quantity that turns out to be a weight is given as that column."""
        candidates = self._with_unit_columns(self._with_upper_ends(self._named()))
        candidates += self._count_by_proof(candidates)
        candidates = [self._with_true_unit(heading, candidates) for heading in candidates]
        return [self._following_the_order(heading, candidates) for heading in candidates]

    def _named(self) -> list[Heading]:
        choice, mapped = self._choice, self._given.columns
        found = [
            replace(heading, unit=self._given.units.get(column, heading.unit))
            if heading.unit in (None, SOME_WEIGHT)
            else heading
            for column in AMOUNTS
            if column in choice.context.schema.columns
            for heading in choice.suitable(column, self._is_amount)
        ]
        if not mapped.keys().isdisjoint(["quantity", *LIMITS]):  # the user has said which count is meant
            found = [h for h in found if h.rank == Rank.MAPPED or h.column not in (*OPEN, *DEDUCTIONS)]
            if "quantity" in mapped:
                found = [h for h in found if not (h.column in LIMITS and h.is_vague)]
        found = [heading for heading in found if not self._is_limit_of_a_size(heading)]
        shown = [heading for heading in found if heading.column in QUANTITIES and not choice.is_hidden(heading)]
        if any(heading.column not in (*LIMITS, *WEIGHTS, *WEIGHT_LIMITS) for heading in shown):
            hidden = [heading for heading in found if heading.column in QUANTITIES and heading not in shown]
            for heading in hidden:
                if heading.column in OPEN and not any(other.column in OPEN for other in shown):
                    message = f"is hidden, so {names(shown)} is read instead; if it is meant, name it with --mapping"
                    choice.warn(heading, message)
            found = [heading for heading in found if heading not in hidden]
        return found

    def _with_upper_ends(self, candidates: list[Heading]) -> list[Heading]:
        """Beside `Weight from`, the `to` of `Weight to` is not tonnes."""
        lower = next((h for h in candidates if h.column == "min_t" and self._says(h.index, "from")), None)
        if not lower or any(heading.column == "max_t" for heading in candidates):
            return candidates
        return [
            replace(h, column="max_t", unit=lower.unit) if h.column == "weight" and self._says(h.index, "to") else h
            for h in candidates
        ]

    def _is_amount(self, heading: Heading) -> bool:
        counts = self._sample.counts(heading)
        if self._sample.is_running_number(heading) and (counts[0] or 0) > _MAX_FIRST_COUNT:  # ids, as under `Stock`
            return False
        return bool(self._sample.filled(heading) or not self._sample.rows) and self._sample.holds_numbers(heading)

    def _is_limit_of_a_size(self, heading: Heading) -> bool:
        """A bare `Min` or `Max` may bound the length, or another size."""
        if heading.column not in LIMITS or not heading.is_vague:
            return False
        for column in (column for column in DIMENSIONS if column in self._choice.headings):
            size = self._choice.headings[column]
            limits = self._sample.sizes_mm(replace(heading, column=column, unit=size.unit))
            pairs = [(a, b) for a, b in zip(limits, self._sample.sizes_mm(size), strict=True) if a and b]
            near = _NEAR if column == "thickness_mm" else 4 * _NEAR  # a length may have a wide range
            if len(pairs) > (column == "thickness_mm") and all(abs(a - b) <= near * b for a, b in pairs):
                return True
        return False

    def _with_unit_columns(self, candidates: list[Heading]) -> list[Heading]:
        """Give each amount that names no unit the column of units that belongs to it."""
        choice, sample, vocabulary = self._choice, self._sample, self._choice.context.vocabulary

        def share(heading: Heading, *units: str) -> float:
            return sample.share(heading, lambda cell: unit_of(cell, vocabulary) in units)

        named = [h for h in choice.candidates("unit") if h.rank == Rank.MAPPED or share(h, "pcs", "other", *TONNES_PER)]
        unnamed = [
            h
            for h in choice.unknown("unit")
            if share(h, "pcs", *TONNES_PER) >= MOST
            and _are_words(sample.filled(h))
            and not self._says(h.index, "price")
        ]
        weighed = {heading.index for heading in candidates if heading.is_weight}
        of_weights = [*choice.candidates("weight_unit"), *(h for h in named + unnamed if share(h, *TONNES_PER) == 1)]
        of_quantities = [
            h for h in named + unnamed if h.rank == Rank.MAPPED or not (h in of_weights and h.index - 1 in weighed)
        ]
        result = []
        for heading in candidates:
            columns = of_weights if heading.unit == SOME_WEIGHT else of_quantities if heading.unit is None else []
            if columns and not _is_own_count(heading):
                # The nearest, and of two as near the one that follows.
                unit = min(columns, key=lambda unit: abs(unit.index - heading.index - 0.25))
                if share(unit, *TONNES_PER) and self._is_unit_of_price(unit, heading):
                    fix = f"if it is the unit of {quoted(heading.text)}, name it as unit with --mapping"
                    choice.warn_unread(unit, f"it follows the price, and {fix}")
                    result.append(heading)
                    continue
                choice.unit_columns[unit.index] = unit.column
                heading = replace(heading, unit_index=unit.index)
                if share(unit, *TONNES_PER) == 1 and not self.is_proved_count(heading, candidates):
                    heading = replace(heading, column=as_weight(heading.column), unit=SOME_WEIGHT)
                elif share(unit, *TONNES_PER) == 1:  # the unit is that of the price, or of another column
                    heading = replace(heading, unit="pcs", unit_index=None, evidence=PROVED_BY_WEIGHT)
            result.append(heading)
        return result

    def _is_unit_of_price(self, unit: Heading, amount: Heading) -> bool:
        may_be_count = not amount.is_weight and self._are_whole(amount)
        is_apart = abs(unit.index - amount.index) > 1 and unit.index > 0
        return may_be_count and is_apart and unit.rank != Rank.MAPPED and self._says(unit.index - 1, "price")

    def _says(self, index: int, sense: str) -> bool:
        return sense in senses_within(self._choice.header.texts[index], self._choice.context.vocabulary)

    def expected_t(self, count: Heading) -> Column:
        return times(self.plates_t, self._sample.counts(count))

    def is_proved_count(self, heading: Heading, candidates: list[Heading]) -> bool:
        expected_t = self.expected_t(replace(heading, unit_index=None))
        weights = [h for h in candidates if h.column in ("weight", "open_weight") and h.index != heading.index]
        return any(self._sample.as_weight_of(weight, expected_t) for weight in weights)

    def _count_by_proof(self, candidates: list[Heading]) -> list[Heading]:
        """Where no header names a count, the weights may show which column is one."""
        if any(heading.column in COUNTS for heading in candidates) or "quantity" in self._given.fill:
            return []
        if not any(heading.column in WEIGHTS for heading in candidates):
            return []
        return [
            replace(heading, evidence=PROVED_BY_WEIGHT)
            for heading in self._choice.unknown("quantity")[:_MAX_TRIED]
            if max(filter(None, self._sample.counts(heading)), default=0) > 1
            and self.is_proved_count(heading, candidates)
        ][:1]

    def _with_true_unit(self, heading: Heading, candidates: list[Heading]) -> Heading:
        """A quantity that names no unit is a weight if it is that of another's plates, or of whole plates."""
        sample = self._sample
        if heading.is_weight:
            return replace(heading, column=as_weight(heading.column))
        if heading.unit or heading.unit_index is not None or _is_own_count(heading):
            return heading
        units = {number.unit for number in sample.numbers(heading) if number}
        if "pcs" in units or self.is_proved_count(heading, candidates):
            return heading
        for count in (h for h in candidates if h.column in ("quantity", "open_quantity") and h.index != heading.index):
            is_other = sample.counts(count) != sample.counts(heading)
            is_rival = count.column == heading.column or count.unit == "pcs"
            weight = sample.as_weight_of(heading, self.expected_t(count)) if is_other and is_rival else None
            if weight and not (weight.unit == "t" and self._are_whole(heading)):
                return replace(weight, column=as_weight(heading.column), evidence="it is the weight of the plates")
        if units - {None}:  # its cells name their own
            return heading
        weight = sample.as_whole_plates(heading, self.plates_t)
        evidence = "its numbers are the weights of whole plates"
        if not weight or (weight.unit == "t" and self._are_whole(heading)):
            unit = self._unit_in_the_title()
            if not unit or any(other.is_weight or other.unit == "pcs" for other in candidates):
                return heading
            weight, evidence = replace(heading, unit=unit), "the title says"
        fix = f"if it counts plates, give `units: {{{heading.column}: pcs}}` in a --mapping file"
        if all(other.unit != weight.unit for other in candidates):
            self._choice.warn(heading, f"was read as {weight.unit}, as {evidence}; {fix}")
        return replace(weight, column=as_weight(heading.column), evidence=evidence)

    def _unit_in_the_title(self) -> str | None:
        """The unit that a title above the header names, as in `Unit: kg`."""
        vocabulary = self._choice.context.vocabulary
        for title in self._choice.header.titles:
            senses = senses_within(title, vocabulary)
            unit = unit_within(title, vocabulary)
            if unit in TONNES_PER and not senses.isdisjoint(["unit", "quantity"]) and not re.search("[0-9]", title):
                return unit
        return None

    def _are_whole(self, heading: Heading) -> bool:
        numbers = filter(None, self._sample.numbers(heading))
        return all(min(number.readings.values()).denominator == 1 for number in numbers)

    def is_limit_of(self, limit: Heading, weight: Heading) -> bool:
        """Whether it is an order's minimum or maximum, rather than an unrelated limit such as a crane's."""

        def amounts(heading: Heading) -> Column:
            scale = TONNES_PER[heading.unit or ""] if {limit.unit, weight.unit} <= TONNES_PER.keys() else 1
            return [float(min(n.readings.values())) * scale if n else None for n in self._sample.numbers(heading)]

        pairs = [(a, b) for a, b in zip(amounts(limit), amounts(weight), strict=True) if a and b]
        ratios = [a / b if limit.column == "max_t" else b / a for a, b in pairs]
        return sum(1 - 1e-9 <= ratio <= _WIDEST_LIMIT for ratio in ratios) >= MOST * len(ratios)

    def _following_the_order(self, heading: Heading, candidates: list[Heading]) -> Heading:
        """Beside an order by weight, a bare `Delivered`, `Balance` or `Max` is in the same unit."""
        ordered = next((h for h in candidates if h.column == "weight"), None)
        if not ordered or heading.unit is not None or heading.unit_index is not None or _is_own_count(heading):
            return heading
        weight = replace(heading, column=as_weight(heading.column), unit=ordered.unit, unit_index=ordered.unit_index)
        if heading.column in LIMITS:
            return weight if self._sample.filled(heading) and self.is_limit_of(weight, ordered) else heading
        if heading.column not in (*OPEN, *DEDUCTIONS) or any(h.column in ("quantity", *LIMITS) for h in candidates):
            return heading
        if self.is_proved_count(heading, candidates):
            return heading
        pairs = zip(self._sample.numbers(heading), self._sample.numbers(ordered), strict=True)
        is_alike = any(a and b and a.readings == b.readings for a, b in pairs)
        if is_alike or not self._are_whole(heading) or heading.column in DEDUCTIONS:
            return weight
        fix = f"give `units: {{{heading.column}: pcs}}`, or its unit of weight, in a --mapping file"
        self._choice.warn(heading, f"was read as plates, but may be a weight as {quoted(ordered.text)} is; {fix}")
        return heading


def _is_own_count(heading: Heading) -> bool:
    return heading.column in LIMITS and heading.rank == Rank.OWN_NAME


def _are_words(cells: list[str]) -> bool:
    """A column of single letters, such as T, may be codes of any kind."""
    return any(len(cell) > 1 or not cell.isascii() for cell in cells)
