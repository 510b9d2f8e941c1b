"""Choosing the columns that say how much: counts and weights; ordered, open and delivered."""

import re
from dataclasses import replace
from statistics import median_low

from platemill.files.cells.numbers import TONNES_PER, unit_of
from platemill.files.columns.choice import Choice, names, prefer
from platemill.files.columns.headings import SOME_WEIGHT, Heading, Rank, as_weight, unit_within, words_within
from platemill.files.columns.sample import MOST, Column, times
from platemill.files.columns.schema import AMOUNTS, DEDUCTIONS, DIMENSIONS, LIMITS, OPEN, QUANTITIES, STOCK, WEIGHTS
from platemill.files.columns.size_columns import PROVED_BY_WEIGHT
from platemill.files.errors import quoted

_COUNTS = ("quantity", "open_quantity", *LIMITS)
_NEAR = 0.15  # a limit of a size lies this near to the size
_HEAVY_ROW_T = 500  # two charges: a usual row that weighs more is more likely in kilograms
_IMPOSSIBLE_ROW_T = 5_000
_FEWEST_HEAVY_ROWS = 3
_MAX_TRIED = 60


def choose_quantities(choice: Choice) -> None:
    _QuantityColumns(choice).choose()


class _QuantityColumns:
    def __init__(self, choice: Choice) -> None:
        self._choice, self._sample, self._given = choice, choice.sample, choice.context.given
        self._plates_t = choice.sample.plates_t(choice.headings)
        self._is_stock = choice.context.schema is STOCK

    def choose(self) -> None:
        choice = self._choice
        candidates = self._with_unit_columns(self._candidates())
        candidates += self._count_by_proof(candidates)
        candidates = [self._with_true_unit(heading, candidates) for heading in candidates]
        candidates = [self._following_the_order(heading, candidates) for heading in candidates]
        for column in AMOUNTS:
            choice.choose(column, self._best([h for h in candidates if h.column == column], candidates))
        self._check_limits()
        self._check_open()
        for column in (*WEIGHTS, *DEDUCTIONS, *LIMITS):
            if (heading := choice.headings.get(column)) and heading.is_weight:
                self._settle_weight(heading)
        self._check_heavy_rows()
        used = {heading.unit_index for heading in choice.headings.values()}
        choice.unit_columns = {index: name for index, name in choice.unit_columns.items() if index in used}

    def _candidates(self) -> list[Heading]:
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
        if any(heading.column not in (*LIMITS, *WEIGHTS) for heading in shown):
            hidden = [heading for heading in found if heading.column in QUANTITIES and heading not in shown]
            for heading in hidden:
                if heading.column in OPEN and not any(other.column in OPEN for other in shown):
                    message = f"is hidden, so {names(shown)} is read instead; if it is meant, name it with --mapping"
                    choice.warn(heading, message)
            found = [heading for heading in found if heading not in hidden]
        return found

    def _is_amount(self, heading: Heading) -> bool:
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
        """Give each amount that names no unit the column of units that speaks of it."""
        choice, sample, vocabulary = self._choice, self._sample, self._choice.context.vocabulary

        def share(heading: Heading, *units: str) -> float:
            return sample.share(heading, lambda cell: unit_of(cell, vocabulary) in units)

        named = [h for h in choice.candidates("unit") if h.rank == Rank.MAPPED or share(h, "pcs", "other", *TONNES_PER)]
        unnamed = [
            h for h in choice.unknown("unit") if share(h, "pcs", *TONNES_PER) >= MOST and _are_words(sample.filled(h))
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
                choice.unit_columns[unit.index] = unit.column
                heading = replace(heading, unit_index=unit.index)
                if share(unit, *TONNES_PER) == 1 and not self._is_proved_count(heading, candidates):
                    heading = replace(heading, column=as_weight(heading.column), unit=SOME_WEIGHT)
                elif share(unit, *TONNES_PER) == 1:  # the unit is that of the price, or of another column
                    heading = replace(heading, unit="pcs", unit_index=None, evidence=PROVED_BY_WEIGHT)
            result.append(heading)
        return result

    def _expected_t(self, count: Heading) -> Column:
        return times(self._plates_t, self._sample.counts(count))

    def _is_proved_count(self, heading: Heading, candidates: list[Heading]) -> bool:
        expected_t = self._expected_t(replace(heading, unit_index=None))
        weights = [h for h in candidates if h.column in ("weight", "open_weight") and h.index != heading.index]
        return any(self._sample.as_weight_of(weight, expected_t) for weight in weights)

    def _count_by_proof(self, candidates: list[Heading]) -> list[Heading]:
        """Where no header names a count, the weights may show which column is one."""
        if any(heading.column in _COUNTS for heading in candidates) or "quantity" in self._given.fill:
            return []
        if not any(heading.column in WEIGHTS for heading in candidates):
            return []
        return [
            replace(heading, evidence=PROVED_BY_WEIGHT)
            for heading in self._choice.unknown("quantity")[:_MAX_TRIED]
            if max(filter(None, self._sample.counts(heading)), default=0) > 1
            and self._is_proved_count(heading, candidates)
        ][:1]

    def _with_true_unit(self, heading: Heading, candidates: list[Heading]) -> Heading:
        """A quantity that names no unit is a weight if it is that of another's plates, or of whole plates."""
        sample = self._sample
        if heading.is_weight:
            return replace(heading, column=as_weight(heading.column))
        if heading.unit or heading.unit_index is not None or _is_own_count(heading):
            return heading
        units = {number.unit for number in sample.numbers(heading) if number}
        if "pcs" in units or self._is_proved_count(heading, candidates):
            return heading
        for count in (h for h in candidates if h.column in ("quantity", "open_quantity") and h.index != heading.index):
            is_other = sample.counts(count) != sample.counts(heading)
            is_rival = count.column == heading.column or count.unit == "pcs"
            weight = sample.as_weight_of(heading, self._expected_t(count)) if is_other and is_rival else None
            if weight and not (weight.unit == "t" and self._are_whole(heading)):
                return replace(weight, column=as_weight(heading.column), evidence="it is the weight of the plates")
        if units - {None}:  # its cells name their own
            return heading
        weight = sample.as_whole_plates(heading, self._plates_t)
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
        """As in `Unit: kg`."""
        vocabulary = self._choice.context.vocabulary
        for title in self._choice.header.titles:
            senses = {word.sense for word in words_within(title, vocabulary)}
            unit = unit_within(title, vocabulary)
            if unit in TONNES_PER and not senses.isdisjoint(["unit", "quantity"]) and not re.search("[0-9]", title):
                return unit
        return None

    def _are_whole(self, heading: Heading) -> bool:
        numbers = filter(None, self._sample.numbers(heading))
        return all(min(number.readings.values()).denominator == 1 for number in numbers)

    def _following_the_order(self, heading: Heading, candidates: list[Heading]) -> Heading:
        """Beside an order by weight, a bare `Delivered` or `Balance` is in the same unit."""
        ordered = next((h for h in candidates if h.column == "weight"), None)
        is_bare = heading.unit is None and heading.unit_index is None and heading.column in (*OPEN, *DEDUCTIONS)
        if not ordered or not is_bare or any(h.column in ("quantity", *LIMITS) for h in candidates):
            return heading
        if self._is_proved_count(heading, candidates):
            return heading
        pairs = zip(self._sample.numbers(heading), self._sample.numbers(ordered), strict=True)
        is_alike = any(a and b and a.readings == b.readings for a, b in pairs)
        if is_alike or not self._are_whole(heading) or heading.column in DEDUCTIONS:
            return replace(heading, column=as_weight(heading.column), unit=ordered.unit, unit_index=ordered.unit_index)
        fix = f"give `units: {{{heading.column}: pcs}}`, or its unit of weight, in a --mapping file"
        self._choice.warn(heading, f"was read as plates, but may be a weight as {quoted(ordered.text)} is; {fix}")
        return heading

    def _best(self, rivals: list[Heading], candidates: list[Heading]) -> list[Heading]:
        if len(rivals) < 2 or any(heading.rank == Rank.MAPPED for heading in rivals):
            return rivals
        rivals = prefer(rivals, lambda heading: not self._choice.is_hidden(heading))
        if rivals[0].column in WEIGHTS:
            counts = [h for h in candidates if h.column in _COUNTS and not h.is_weight]
            rivals = prefer(rivals, lambda h: any(self._sample.as_weight_of(h, self._expected_t(c)) for c in counts))
            is_only_a_check = rivals[0].column == "piece_weight" or (rivals[0].column == "weight" and counts)
            return [min(rivals, key=lambda heading: heading.rank)] if is_only_a_check else rivals
        rivals = prefer(rivals, lambda heading: not heading.is_weight)
        if proved := [heading for heading in rivals if self._is_proved_count(heading, candidates)]:
            rivals = [heading for heading in rivals if heading in proved or heading.is_revised]
        if any(heading.unit == "pcs" for heading in rivals):
            rivals = prefer(rivals, lambda heading: heading.unit_index is None)
            # `Quantity` is our own name, but beside `Pcs` it is no more likely to be the count.
            return [
                replace(heading, rank=max(heading.rank, Rank.USUAL), unit=heading.unit or "pcs") for heading in rivals
            ]
        return rivals

    def _check_limits(self) -> None:
        headings = self._choice.headings
        limits = [headings[column] for column in LIMITS if column in headings]
        count = headings.get("quantity") or headings.get("open_quantity")
        if not count:
            return
        for limit in limits:
            low, high = (limit, count) if limit.column == "min_plates" else (count, limit)
            if limit.is_weight:
                del headings[limit.column]
            elif limit.is_vague and not self._is_ordered(low, high):
                self._refuse_both(count, limit)

    def _check_open(self) -> None:
        headings = self._choice.headings
        opened = headings.get("open_quantity") or headings.get("open_weight")
        if not opened:
            return
        limit = next((headings[column] for column in LIMITS if column in headings), None)
        rival = limit or (not self._is_ordered(opened, headings.get("quantity")) and headings["quantity"])
        if rival and opened.is_vague:  # a bare `Balance` may be money
            del headings[opened.column]
            self._choice.warn(opened, f"is not read, as {quoted(rival.text)} is; if it is the quantity, use --mapping")
        elif rival:
            self._refuse_both(opened, rival)

    def _is_ordered(self, low: Heading, high: Heading | None) -> bool:
        pairs = zip(self._sample.counts(low), self._sample.counts(high), strict=True) if high else ()
        known = [a <= b for a, b in pairs if a is not None and b is not None]
        return sum(known) >= MOST * len(known)

    def _refuse_both(self, one: Heading, other: Heading) -> None:
        fix = "name the one that is meant as quantity with --mapping, or the other with --ignore"
        if not all(heading.rank == Rank.MAPPED for heading in (one, other)):
            self._choice.refuse(f"the number of plates could be {names([one, other])}; {fix}")

    def _settle_weight(self, heading: Heading) -> None:
        """Find a weight's unit, and whether it is that of a row or of one plate."""
        choice, sample, column = self._choice, self._sample, heading.column
        counts = [h for name in _COUNTS if (h := choice.headings.get(name)) and not h.is_weight]
        expected = [] if column == "piece_weight" else [self._expected_t(count) for count in counts]
        if agreeing := next(filter(None, (sample.as_weight_of(heading, each) for each in expected)), None):
            choice.headings[column] = agreeing
            return
        is_only_a_check = column == "piece_weight" or (
            column == "weight" and bool(counts or "open_weight" in choice.headings)
        )
        each = sample.as_weight_of(heading, self._plates_t)
        if each and is_only_a_check and (counts or column == "piece_weight"):
            del choice.headings[column]
            choice.headings.setdefault("piece_weight", replace(each, column="piece_weight"))
        elif found := each or sample.as_whole_plates(heading, self._plates_t):
            choice.headings[column] = found
            self._check_disproved(found, counts)
        elif heading.unit in TONNES_PER or heading.unit_index is not None or not sample.filled(heading):
            choice.headings[column] = replace(heading, unit=heading.unit if heading.unit in TONNES_PER else None)
            if not sample.filled(heading) and heading.unit == SOME_WEIGHT and heading.unit_index is None:
                del choice.headings[column]
            self._check_disproved(heading, counts)
        elif is_only_a_check or self._is_stock:
            del choice.headings[column]
            choice.warn(heading, "is not size × count × density in t, kg or lb; check the sizes and the count")
        elif likely := sample.as_likely_weight(heading, self._plates_t):
            choice.headings[column] = likely
            choice.warn(heading, f"names no unit, and was read as {likely.unit}; --quantity-unit settles it")
        else:
            choice.refuse(f"{quoted(heading.text)} names no unit; add it to the header, or give --quantity-unit")

    def _check_disproved(self, weight: Heading, counts: list[Heading]) -> None:
        """A count of unknown unit that is far from the weights in most rows is not a count."""
        if weight.column != "weight" or weight.unit not in TONNES_PER or len(counts) != 1:
            return
        (count,) = counts
        ratios = self._sample.ratios(weight, self._expected_t(count))
        is_bare = count.unit is None and count.unit_index is None and count.column == "quantity"
        if (
            is_bare
            and count.rank != Rank.MAPPED
            and ratios
            and sum(ratio < 0.5 for ratio in ratios) >= MOST * len(ratios)
        ):
            self._choice.refuse(
                f"{quoted(count.text)} as a number of plates weighs far more than {quoted(weight.text)} says; if it is "
                f"a weight, give --quantity-unit; if the weight is wrong, give --ignore {quoted(weight.text)}"
            )

    def _check_heavy_rows(self) -> None:
        headings = self._choice.headings
        count = headings.get("open_quantity") or headings.get("quantity")
        if count and self._choice.is_hidden(count):
            self._choice.warn(count, "is hidden, but was read as the quantity; if another is meant, use --mapping")
        if count and not count.unit and count.unit_index is None and headings.keys().isdisjoint(WEIGHTS):
            rows_t = list(filter(None, self._expected_t(count)))
            if rows_t and median_low(rows_t) > _HEAVY_ROW_T:
                usual = f"which makes a usual row weigh {median_low(rows_t):,.0f} t"
                message = f"as a number of plates, {usual}; give --quantity-unit kg, or --quantity-unit pcs"
                if len(rows_t) >= _FEWEST_HEAVY_ROWS and median_low(rows_t) > _IMPOSSIBLE_ROW_T:
                    self._choice.refuse(f"{quoted(count.text)} could be plates or kg: {message}")
                else:
                    self._choice.warn(count, f"was read {message}")


def _is_own_count(heading: Heading) -> bool:
    return heading.column in LIMITS and heading.rank == Rank.OWN_NAME


def _are_words(cells: list[str]) -> bool:
    """A column of single letters, such as T, may be codes of any kind."""
    return any(len(cell) > 1 or not cell.isascii() for cell in cells)
