"""From patterns to columns: the slab that each needs on a source, what it is worth, and what it uses."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from platemill.master.model.columns import Columns, Patterns
from platemill.master.model.keys import multiset_keys, sheet_keys
from platemill.master.model.limits import Feature, first_short_balance
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.blanks import Sheets


@dataclass(frozen=True)
class _Cuts(ArrayTable):
    """Patterns on sources, each with the narrowest sheet that holds it."""

    pair: Ints
    pattern: Ints
    source: Ints
    sheets: Sheets
    needed_mm: Ints  # with the crops, and with the surplus plate if there is one
    surplus_mm: Ints

    @property
    def slab_mm(self) -> Ints:
        return self.sheets.slab_mm(self.needed_mm)

    @property
    def fits(self) -> Flags:
        return self.sheets.exists & (self.slab_mm <= self.sheets.max_slab_mm)


class _Weights(NamedTuple):
    """A stock plate is not rolled, so it has no mother-plate tonnes."""

    rolled: Flags
    slab_t: Floats
    cast_t: Floats
    mother_t: Floats
    surplus_t: Floats
    kept_t: Floats  # order and surplus plates
    min_kept_t: Floats  # that the least yield asks for


def make_columns(problem: MasterProblem, patterns: Patterns, pattern: Ints, source: Ints) -> tuple[Columns, Ints]:
    """The valid columns for these pairs of a pattern and a source, and each column's pair.

    A pair gives a column on the shortest slab that will do, and another with a surplus plate where that spares waste
    or lifts the sheet to the least yield.
    """
    kind = problem.demand.kind[patterns.orders[pattern, 0]]
    sheets = problem.sources.blanks.sheets(source, kind, patterns.width_mm[pattern])
    needed_mm = patterns.length_mm[pattern] + sheets.crops_mm
    plain = _Cuts(np.arange(len(source)), pattern, source, sheets, needed_mm, np.zeros_like(needed_mm))
    plain = plain[plain.fits]
    cuts = _Cuts.join([plain, _with_surplus(problem, patterns, plain)])
    slab_mm = cuts.slab_mm
    weights = _weigh(problem, patterns, cuts)

    value = _value(problem, patterns, cuts, weights)
    is_valid = weights.kept_t >= weights.min_kept_t - EPS / 2
    if len(problem.banned) or len(problem.favoured):
        plates = multiset_keys(patterns.orders, patterns.counts)[cuts.pattern]
        keys = sheet_keys(plates, cuts.sheets.width_mm, cuts.sheets.length_mm(slab_mm))
        is_valid &= ~(weights.rolled & np.isin(keys, problem.banned))
        value += problem.favour * (weights.rolled & np.isin(keys, problem.favoured))

    claims, counts = _claims(problem, patterns, cuts.pattern, cuts.source)
    columns = Columns(
        source=cuts.source,
        claims=claims,
        counts=counts,
        plate_mm=(patterns.plates_mm // patterns.counts.clip(1))[
            cuts.pattern, : problem.max_orders * problem.has_ranges
        ],
        value=value,
        use=_use(problem, patterns, cuts, weights),
        cast_t=weights.cast_t,
        width_mm=cuts.sheets.width_mm,
        slab_mm=slab_mm,
        surplus_mm=cuts.surplus_mm,
        layout=patterns.layout[cuts.pattern],
    )
    return (columns, cuts.pair) if is_valid.all() else (columns[is_valid], cuts.pair[is_valid])


def no_columns(problem: MasterProblem) -> Columns:
    nothing = np.zeros(0, np.int64)
    return make_columns(problem, Patterns.of_layouts(problem, []), nothing, nothing)[0]


def _with_surplus(problem: MasterProblem, patterns: Patterns, plain: _Cuts) -> _Cuts:
    """Those of the cuts that a surplus plate at the end can improve, with that plate."""
    cutting = problem.plant.cutting
    sheets = plain.sheets
    start_mm = plain.needed_mm + cutting.kerf_mm
    shortest_mm = max(1, cutting.min_surplus_length_mm)
    # An item is paid for whole, so its surplus plate is as long as can be; elsewhere it fills the least length.
    paid_slab_mm = np.where(problem.sources.whole_t[plain.source] > 0, sheets.max_slab_mm, sheets.min_slab_mm)
    gap_mm = sheets.length_mm(paid_slab_mm) - start_mm
    helps = 2 * gap_mm > shortest_mm
    if sheets.min_cover_mm.any():
        lacks_yield, lifting_mm = _yield_lack(problem, patterns, plain)
        helps |= lacks_yield
        gap_mm = np.maximum(gap_mm, lifting_mm * lacks_yield)
    surplus_mm = np.clip(gap_mm, shortest_mm, cutting.max_surplus_length_mm)
    filled = replace(plain, needed_mm=start_mm + surplus_mm, surplus_mm=surplus_mm)
    allowed = patterns.takes_surplus[plain.pattern] & (surplus_mm >= shortest_mm) & (sheets.surplus_width_mm > 0)
    return filled[helps & allowed & filled.fits]


def _yield_lack(problem: MasterProblem, patterns: Patterns, plain: _Cuts) -> tuple[Flags, Ints]:
    """Which cuts miss the least yield, and the shortest surplus plate that would make up for it."""
    sheets = plain.sheets
    area_mm2 = (problem.demand.width_mm[patterns.orders] * patterns.plates_mm).sum(axis=1)[plain.pattern]
    # Slabs come in whole millimetres, so a sheet may be longer than it needs to be by what one of them rolls to.
    owed_mm2 = sheets.min_cover_mm * (plain.needed_mm + problem.plant.cutting.kerf_mm + sheets.elongation) - area_mm2
    lifting_mm = np.ceil(owed_mm2 / np.maximum(sheets.surplus_width_mm - sheets.min_cover_mm, 1))
    return area_mm2 < sheets.min_cover_mm * sheets.length_mm(plain.slab_mm), lifting_mm.astype(np.int64)


def _shortest_plates(problem: MasterProblem, patterns: Patterns) -> Floats:
    """Each entry's length, counted in its order's shortest plates, to which the demand's weights and values belong."""
    return patterns.plates_mm / problem.demand.length_mm[patterns.orders]


def _weigh(problem: MasterProblem, patterns: Patterns, cuts: _Cuts) -> _Weights:
    sheets = cuts.sheets
    slab_mm = cuts.slab_mm
    length_mm = sheets.length_mm(slab_mm)
    t_per_mm3 = problem.plant.tonnes(1, 1, 1)
    rolled = problem.sources.blanks.is_rolled[cuts.source]
    t_per_mm2: Floats = t_per_mm3 * problem.demand.thickness_mm[patterns.orders[:, 0]][cuts.pattern]
    order_t = (problem.demand.plate_t[patterns.orders] * _shortest_plates(problem, patterns)).sum(axis=1)[cuts.pattern]
    slab_t = t_per_mm3 * problem.sources.blanks.section_mm2[cuts.source] * slab_mm
    surplus_t = t_per_mm2 * sheets.surplus_width_mm * cuts.surplus_mm
    sheet_t: Floats = t_per_mm3 * sheets.rolled_mm * sheets.width_mm * length_mm
    beside_t = (problem.sources.kerf_t + problem.sources.padding_t)[cuts.source]
    return _Weights(
        rolled=rolled,
        slab_t=slab_t,
        cast_t=slab_t * (problem.sources.kind[cuts.source] == SourceKind.STRAND) + beside_t,
        mother_t=sheet_t * rolled,
        surplus_t=surplus_t,
        kept_t=order_t + surplus_t,
        min_kept_t=t_per_mm2 * sheets.min_cover_mm * length_mm,
    )


def _value(problem: MasterProblem, patterns: Patterns, cuts: _Cuts, weights: _Weights) -> Floats:
    objective = problem.plant.objective
    earned = (problem.demand.plate_value[patterns.orders] * _shortest_plates(problem, patterns)).sum(axis=1)
    value: Floats = (earned - objective.sheet_cost(mosaics=patterns.is_mosaic))[cuts.pattern]
    steel_t = np.maximum(weights.slab_t, problem.sources.whole_t[cuts.source]) + problem.sources.kerf_t[cuts.source]
    value -= objective.sheet_cost(steel_t=steel_t, kept_t=weights.kept_t)
    value -= objective.sheet_cost(mother_plates=1, surplus_plate_t=weights.surplus_t) * weights.rolled
    value -= problem.sources.padding_cost[cuts.source]
    return value


def _use(problem: MasterProblem, patterns: Patterns, cuts: _Cuts, weights: _Weights) -> Floats:
    limits, rolled = problem.limits, weights.rolled
    features = np.zeros((len(cuts), len(limits.per_feature)))
    features[:, Feature.MOTHER_PLATES] = rolled
    features[:, Feature.MOTHER_T] = weights.mother_t
    features[:, Feature.SURPLUS_T] = weights.surplus_t * rolled
    features[:, Feature.KEPT_T] = weights.kept_t * rolled
    features[:, Feature.SLAB_T] = weights.slab_t * rolled
    features[:, Feature.CAST_T] = weights.cast_t
    features[rolled, len(Feature) + problem.sources.mill[cuts.source[rolled]]] = weights.mother_t[rolled]
    counted = np.flatnonzero(problem.sources.short_balance[cuts.source] >= 0)
    balance = first_short_balance(problem.plant) + problem.sources.short_balance[cuts.source[counted]]
    features[counted, balance] = problem.sources.spare_short_t[cuts.source[counted]]
    per_pattern = np.einsum("pe,per->pr", _shortest_plates(problem, patterns), limits.per_plate[patterns.orders])
    use: Floats = features @ limits.per_feature + per_pattern[cuts.pattern]
    return use


def _claims(problem: MasterProblem, patterns: Patterns, pattern: Ints, source: Ints) -> tuple[Ints, Ints]:
    claims, counts = np.zeros((2, len(pattern), problem.max_claims), np.int64)
    item, entries = problem.sources.claim[source], problem.max_orders
    quantities = np.where(problem.demand.is_by_weight[patterns.orders], patterns.plates_mm, patterns.counts)
    for first, rows in enumerate((item < 0, item >= 0)):
        claims[rows, first : first + entries] = patterns.orders[pattern[rows]]
        counts[rows, first : first + entries] = quantities[pattern[rows]]
    claims[item >= 0, 0], counts[item >= 0, 0] = item[item >= 0], 1
    return claims, counts
