"""The column-generation subproblem: new columns with a good reduced cost at the master's duals."""

from dataclasses import replace

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.selection import Selection
from platemill.master.model.columns import Columns, Patterns
from platemill.master.model.costing import make_columns
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.bin_packing import packed_patterns
from platemill.master.pricing.cast_slabs import pack_cast_slabs
from platemill.master.pricing.component_sources import ComponentSources
from platemill.master.pricing.lengths import lengthened
from platemill.master.pricing.mosaic import MosaicPricing
from platemill.master.pricing.prices import Prices
from platemill.master.pricing.simple import SimplePricing
from platemill.patterns.arrays import Ints, best_of_each

_WORK_PER_COLUMN, _WORK_PER_ROUND = 1.2e-6, 1e-3
_WORK_PER_CAST_SLAB = 2e-4
_WORTH_HAVING = 1e-5
_NEARLY_WORTH_HAVING = -2.5
_NEAR_PATTERNS = 8  # for each order
_MOSAIC_ROUNDS_KEPT = 30


class Pricing:
    def __init__(self, problem: MasterProblem, rng: np.random.Generator) -> None:
        self._problem = problem
        self._rng = rng
        self._component_sources = ComponentSources(problem)
        self._simple = SimplePricing(problem, self._component_sources)
        self._strands = problem.sources.kind == SourceKind.STRAND
        self._mosaic = MosaicPricing(problem, rng)
        self.max_effort = self._mosaic.max_effort  # 0 if no mosaic can be made
        self.last_work = 0.0  # of the last round
        self._found_mosaics: list[Columns] = []  # they take long to find, so `near_best` looks at them again

    def improving(self, prices: Prices, fixed: Selection, meter: Meter, *, effort: int) -> Columns:
        """Columns that can raise the LP's optimum, given what is fixed. With no effort, only KPOG looks for them."""
        work = meter.work_left
        found = [self._from_strands(prices, fixed, meter, patterns=2, sources=2, above=_WORTH_HAVING)]
        if not self._strands.all():
            found.append(self._from_stock(prices, fixed, meter, patterns=4, above=_WORTH_HAVING))
        if effort:
            found.append(self._mosaics(prices, fixed, meter.part(0.3), sources=2, effort=effort))
            self._found_mosaics.append(self._worth(found[-1], prices, fixed, _NEARLY_WORTH_HAVING))
        meter.spend(_WORK_PER_ROUND)
        self.last_work = max(_WORK_PER_ROUND, work - meter.work_left)
        return self._worth(Columns.join(found), prices, fixed, _WORTH_HAVING)

    def leftovers(self, fixed: Selection, meter: Meter) -> Columns:
        """BFD's patterns for the plates that orders still lack, as far as there is room for them."""
        lacking = np.maximum(0, self._problem.demand.need - fixed.made)
        columns = self._packed(Prices.guessed(self._problem), lacking, fixed, meter)
        return columns[fixed.fitting(columns)]

    def near_best(self, prices: Prices, meter: Meter) -> Columns:
        """Columns whose reduced cost is near zero. A whole-number solution needs many of them."""
        nothing = Selection(self._problem)
        found = [self._on_sources(self._simple.single_orders(), prices, nothing, meter, sources=6, anywhere=True)]
        found += self._found_mosaics[-_MOSAIC_ROUNDS_KEPT:]
        for noise in (0, 1):
            if meter.is_spent:
                break
            # The LP has many optimal duals, and each leads to other patterns.
            shaken = replace(prices, demand=prices.demand * (1 + noise * self._rng.normal(0, 0.2, len(prices.demand))))
            near = [
                self._from_strands(
                    shaken, nothing, meter, patterns=_NEAR_PATTERNS, sources=6, above=_NEARLY_WORTH_HAVING
                ),
                self._from_stock(shaken, nothing, meter, patterns=2 * _NEAR_PATTERNS, above=_NEARLY_WORTH_HAVING),
                self._mosaics(shaken, nothing, meter.part(0.2), sources=3, effort=1),
            ]
            found.append(self._worth(Columns.join(near), shaken, nothing, _NEARLY_WORTH_HAVING))
        if not meter.is_spent:
            found.append(self._packed(prices, self._left(nothing), nothing, meter))
        return Columns.join(found)

    def _from_strands(
        self, prices: Prices, fixed: Selection, meter: Meter, *, patterns: int, sources: int, above: float
    ) -> Columns:
        found, _ = self._simple.best(prices, self._left(fixed), meter, from_stock=False, keep=patterns, above=above)
        return self._on_sources(found, prices, fixed, meter, sources=sources)

    def _from_stock(self, prices: Prices, fixed: Selection, meter: Meter, *, patterns: int, above: float) -> Columns:
        problem, left = self._problem, self._left(fixed)
        found, source = self._simple.best(prices, left, meter, from_stock=True, keep=4 * patterns, above=above)
        columns, _ = self._columns(found, np.arange(len(found)), source, prices, fixed)
        is_part = problem.sources.kind[columns.source] == SourceKind.CAST_SLAB
        packed = pack_cast_slabs(problem, columns[is_part], prices, left)
        meter.spend(_WORK_PER_CAST_SLAB * len(packed))
        columns = Columns.join([columns[~is_part], packed])
        return columns[best_of_each(columns.claims[:, 0], prices.gain(problem, columns), patterns)]

    def _packed(self, prices: Prices, wanted: Ints, fixed: Selection, meter: Meter) -> Columns:
        mills = self._rng.integers(max(1, len(self._problem.plant.mills)), size=len(self._problem.components))
        found = packed_patterns(self._problem, self._component_sources, prices, wanted, self._left(fixed), mills, meter)
        return self._on_sources(found, prices, fixed, meter, sources=6)

    def _mosaics(self, prices: Prices, fixed: Selection, meter: Meter, *, sources: int, effort: int) -> Columns:
        found = self._mosaic.best(prices, self._left(fixed), meter, effort=effort)
        return self._on_sources(found, prices, fixed, meter, sources=sources, anywhere=True)

    def _on_sources(
        self,
        patterns: Patterns,
        prices: Prices,
        fixed: Selection,
        meter: Meter,
        *,
        sources: int,
        anywhere: bool = False,
    ) -> Columns:
        """Each pattern on its best few sources: strands, and if `anywhere` stock plates and slabs too."""
        allowed = self._problem.sources.kind != SourceKind.CAST_SLAB if anywhere else self._strands
        pairs = self._component_sources.pairs(patterns.component, allowed)
        columns, pattern = self._columns(patterns, *pairs, prices, fixed)
        meter.spend(_WORK_PER_COLUMN * len(columns))
        group = 2 * pattern + self._strands[columns.source]
        return columns[best_of_each(group, prices.gain(self._problem, columns), sources)]

    def _columns(
        self, patterns: Patterns, pattern: Ints, source: Ints, prices: Prices, fixed: Selection
    ) -> tuple[Columns, Ints]:
        """The columns of these pairs, as they are and at their best lengths, and the pattern of each.

        A pattern with longer plates has a number of its own, so that it does not crowd out the shorter one.
        """
        number = pattern
        if self._problem.has_ranges:
            longer, pair = lengthened(self._problem, patterns, pattern, source, prices, self._left(fixed))
            number, source = np.append(pattern, len(patterns) + pattern[pair]), np.append(source, source[pair])
            pattern = np.append(pattern, len(patterns) + np.arange(len(longer)))
            patterns = Patterns.join([patterns, longer])
        columns, pair = make_columns(self._problem, patterns, pattern, source)
        return columns, number[pair]

    def _worth(self, columns: Columns, prices: Prices, fixed: Selection, above: float) -> Columns:
        return columns[(prices.gain(self._problem, columns) > above) & fixed.fitting(columns)]

    def _left(self, fixed: Selection) -> Ints:
        return self._problem.demand.most - fixed.made
