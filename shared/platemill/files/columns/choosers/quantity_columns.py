"""Choosing the columns of quantities: counts and weights; ordered, open and delivered."""

from dataclasses import replace
from statistics import median_low

from platemill.files.cells.numbers import TONNES_PER
from platemill.files.cells.ranges import split_range
from platemill.files.columns.choice import ColumnChoice, names, prefer
from platemill.files.columns.choosers.quantity_candidates import COUNTS, QuantityCandidates
from platemill.files.columns.sample import MOST
from platemill.files.errors import quoted
from platemill.files.headers.headings import SOME_WEIGHT, Heading, Rank
from platemill.files.headers.schema import AMOUNTS, DEDUCTIONS, LIMITS, STOCK, WEIGHT_LIMITS, WEIGHTS

_HEAVY_ROW_T = 500  # two charges: a usual row that weighs more is more likely in kilograms
_IMPOSSIBLE_ROW_T = 5_000
_FEWEST_HEAVY_ROWS = 3


def choose_quantities(choice: ColumnChoice) -> None:
    _QuantityColumns(choice).choose()


def _is_own_limit(heading: Heading) -> bool:
    return heading.column in WEIGHT_LIMITS and heading.is_exact


class _QuantityColumns:
    def __init__(self, choice: ColumnChoice) -> None:
        self._choice, self._sample = choice, choice.sample
        self._candidates = QuantityCandidates(choice)
        self._plates_t, self._expected_t = self._candidates.plates_t, self._candidates.expected_t
        self._is_stock = choice.context.schema is STOCK

    def choose(self) -> None:
        choice = self._choice
        candidates = self._candidates.find()
        for column in AMOUNTS:
            choice.choose(column, self._best([h for h in candidates if h.column == column], candidates))
        self._check_limits()
        self._check_weight_limits()
        self._check_open()
        for column in (*WEIGHTS, *DEDUCTIONS, *WEIGHT_LIMITS):
            if (heading := choice.headings.get(column)) and heading.is_weight and not _is_own_limit(heading):
                self._settle_weight(heading)
        self._check_heavy_rows()
        used = {heading.unit_index for heading in choice.headings.values()}
        choice.unit_columns = {index: name for index, name in choice.unit_columns.items() if index in used}

    def _best(self, rivals: list[Heading], candidates: list[Heading]) -> list[Heading]:
        if len(rivals) < 2 or any(heading.rank == Rank.MAPPED for heading in rivals):
            return rivals
        rivals = prefer(rivals, lambda heading: not self._choice.is_hidden(heading))
        if rivals[0].column in WEIGHTS:
            counts = [h for h in candidates if h.column in COUNTS and not h.is_weight]
            rivals = prefer(rivals, lambda h: any(self._sample.as_weight_of(h, self._expected_t(c)) for c in counts))
            is_only_a_check = rivals[0].column == "piece_weight" or (rivals[0].column == "weight" and counts)
            return [min(rivals, key=lambda heading: heading.rank)] if is_only_a_check else rivals
        rivals = prefer(rivals, lambda heading: not heading.is_weight)
        if proved := [heading for heading in rivals if self._candidates.is_proved_count(heading, candidates)]:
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
            if limit.is_vague and not (self._is_ordered(low, high) and self._are_near(low, high)):
                self._refuse_both(count, limit)

    def _check_weight_limits(self) -> None:
        headings, sample = self._choice.headings, self._sample
        counts = [sample.counts(headings[column]) for column in COUNTS if column in headings]
        is_by_count = any(all(column) for column in counts)
        for limit in [headings[column] for column in WEIGHT_LIMITS if column in headings]:
            weight = headings.get("weight")
            if _is_own_limit(limit):
                if not any("," in cell for cell in sample.filled(limit)):
                    headings[limit.column] = replace(limit, decimal="point")
            elif is_by_count and limit.rank != Rank.MAPPED:
                del headings[limit.column]
            elif weight and limit.rank != Rank.MAPPED and not self._candidates.is_limit_of(limit, weight):
                del headings[limit.column]
                fix = f"if it is a limit of {quoted(weight.text)}, name it as {limit.column} with --mapping"
                self._choice.warn_unread(limit, fix)

    def _check_open(self) -> None:
        headings = self._choice.headings
        opened = headings.get("open_quantity") or headings.get("open_weight")
        if not opened:
            return
        # Limits of a weight can be moved by what is delivered, if the ordered weight shows how much that is.
        limits = LIMITS if "weight" in headings else (*LIMITS, *WEIGHT_LIMITS)
        limit = next((headings[column] for column in limits if column in headings), None)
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

    def _are_near(self, low: Heading, high: Heading) -> bool:
        """Whether their numbers are close enough to be a count and its limit, rather than a size's tolerance."""
        pairs = zip(self._sample.counts(low), self._sample.counts(high), strict=True)
        known = [b <= 2 * a + 2 for a, b in pairs if a is not None and b is not None]
        return sum(known) >= MOST * len(known)

    def _refuse_both(self, one: Heading, other: Heading) -> None:
        fix = "name the one that is meant as quantity with --mapping, or the other with --ignore"
        if not all(heading.rank == Rank.MAPPED for heading in (one, other)):
            self._choice.refuse(f"the number of plates could be {names([one, other])}; {fix}")

    def _settle_weight(self, heading: Heading) -> None:
        """Find a weight's unit, and whether it is that of a row or of one plate."""
        choice, sample, column = self._choice, self._sample, heading.column
        counts = [h for name in COUNTS if (h := choice.headings.get(name)) and not h.is_weight]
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
        elif is_only_a_check and self._has_ranges() and (likely := sample.as_likely_weight(heading, self._plates_t)):
            choice.headings[column] = likely  # it may be the weight at any length of the range
        elif is_only_a_check or self._is_stock:
            del choice.headings[column]
            choice.warn(heading, "is not size × count × density in t, kg or lb; check the sizes and the count")
        elif likely := sample.as_likely_weight(heading, self._plates_t):
            choice.headings[column] = likely
            choice.warn(heading, f"names no unit, and was read as {likely.unit}; --quantity-unit settles it")
        else:
            choice.refuse(f"{quoted(heading.text)} names no unit; add it to the header, or give --quantity-unit")

    def _has_ranges(self) -> bool:
        headings, vocabulary = self._choice.headings, self._choice.context.vocabulary
        lengths = self._sample.cells(headings["length_mm"]) if "length_mm" in headings else []
        return "max_length_mm" in headings or any(split_range(cell, vocabulary) for cell in lengths)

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
