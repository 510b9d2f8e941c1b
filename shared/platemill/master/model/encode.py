"""From the slabs and stock uses of a plan back to columns, so that a search can start from them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platemill.master.model.columns import Columns, Patterns
from platemill.master.model.costing import make_columns
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.cast_slabs import join_parts
from platemill.model.design import DesignedSlab
from platemill.model.plan import Piece, StockUse
from platemill.patterns.arrays import best_of_each
from platemill.patterns.layout import Layout
from platemill.rules.geometry.mother_plates import quantities_on


class Start(NamedTuple):
    columns: Columns
    feeds: list[int]  # one for each column


class _CutSheet(NamedTuple):
    source: int
    feed: int
    pieces: Sequence[Piece]


def encode(problem: MasterProblem, slabs: Iterable[tuple[int, DesignedSlab]], stock: Iterable[StockUse]) -> Start:
    """Turn a plan's slabs, each with its pool, and its stock uses into columns.

    Those whose orders or steel the problem lacks are skipped.
    """
    sheets = list(_padded_where_needed(problem, list(_wanted(problem, _sheets(problem, slabs, stock)))))
    layouts = [(-1, Layout.of_pieces(sheet.pieces, problem.plant.cutting)) for sheet in sheets]
    source = np.array([sheet.source for sheet in sheets], np.int64)
    columns, pair = make_columns(problem, Patterns.of_layouts(problem, layouts), np.arange(len(sheets)), source)
    had_surplus = np.array([any(not piece.order_id for piece in sheet.pieces) for sheet in sheets], bool)
    rows = best_of_each(pair, 1.0 * (had_surplus[pair] == (columns.surplus_mm > 0)), 1)
    columns, feeds = columns[rows], np.array([sheets[at].feed for at in pair[rows]], np.int64)
    is_part = problem.sources.kind[columns.source] == SourceKind.CAST_SLAB
    packings = defaultdict(list)
    for row in np.flatnonzero(is_part).tolist():
        packings[columns.source[row]].append(row)
    joined = Columns.join([columns[~is_part], join_parts(problem, columns, list(packings.values()))])
    return Start(joined, feeds[~is_part].tolist() + [-1] * len(packings))


def _sheets(
    problem: MasterProblem, slabs: Iterable[tuple[int, DesignedSlab]], stock: Iterable[StockUse]
) -> list[_CutSheet]:
    strands = defaultdict(list)
    items = {}
    for index, row in enumerate(problem.sources.rows):
        if row.item:
            items[row.item.item_id, row.route.mill.id if row.route else ""] = index
        elif row.route:
            strands[row.supply, row.route.width_mm, row.route.mill.id].append(index)
    supply_pools = zip(problem.feeds.supply.tolist(), problem.feeds.pool.tolist(), strict=True)
    feeds = {(pool, problem.supplies[supply].grade): (feed, supply) for feed, (supply, pool) in enumerate(supply_pools)}
    sheets = []
    for pool, designed in slabs:
        feed, supply = feeds.get((pool, designed.slab.grade), (-1, -1))
        source = _source_of(problem, strands[supply, designed.width_mm, designed.mill], designed.slab.length_mm)
        if (plate := designed.slab.mother_plate) and source is not None:
            sheets.append(_CutSheet(source, feed, plate.pieces))
    for use in stock:
        if (source := items.get((use.item_id, use.mill))) is not None:
            contents = [slab.mother_plate.pieces for slab in use.slabs if slab.mother_plate] or [use.pieces]
            sheets += (_CutSheet(source, -1, pieces) for pieces in contents)
    return sheets


def _source_of(problem: MasterProblem, sources: Iterable[int], slab_mm: int) -> int | None:
    """The first of a strand's sources that gives a slab this long."""
    return next((source for source in sources if slab_mm <= problem.sources.rows[source].longest_mm), None)


def _padded_where_needed(problem: MasterProblem, sheets: Sequence[_CutSheet]) -> Iterator[_CutSheet]:
    """The long slabs take the short ones while those last. The others move to the next source, which is padded."""
    rows = problem.sources.rows
    balances = problem.sources.short_balance
    shorts = Counter(balances[sheet.source] for sheet in sheets if rows[sheet.source].lengths.is_short)
    for sheet in sheets:
        needed = rows[sheet.source].lengths.shorts_needed
        shorts[balances[sheet.source]] -= needed
        yield sheet._replace(source=sheet.source + 1) if needed and shorts[balances[sheet.source]] < 0 else sheet


def _wanted(problem: MasterProblem, sheets: Iterable[_CutSheet]) -> Iterator[_CutSheet]:
    """Those of the sheets whose orders can still take their plates."""
    left = Counter(dict(zip(problem.index, problem.demand.most.tolist(), strict=False)))
    for sheet in sheets:
        taken = quantities_on(problem.day, sheet.pieces)
        if taken and all(quantity <= left[order_id] for order_id, quantity in taken.items()):
            left.subtract(taken)
            yield sheet
