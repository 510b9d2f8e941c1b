"""From picked columns to the slabs and stock uses of a plan."""

from collections.abc import Iterator

from platemill.master.integer.selection import Selection
from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.cast_slabs import CastSlabParts
from platemill.model.design import DesignedSlab
from platemill.model.plan import MotherPlate, Piece, Slab, StockUse
from platemill.patterns.layout import Layout
from platemill.rules.geometry.allowances import NO_ALLOWANCE, Allowance, allowance_of
from platemill.rules.geometry.stock import returned_slabs_mm


def designed_slabs(
    problem: MasterProblem, columns: Columns, selection: Selection
) -> Iterator[tuple[int, DesignedSlab]]:
    """Each slab from a strand, with its pool. Its value includes its plates' part of what completion earns."""
    picks = [(column, feed) for column, feed in selection.picks if feed >= 0]
    picked, demand = columns[[column for column, _ in picks]], problem.demand
    values = picked.value + picked.total(demand.bonus * demand.is_complete(selection.made) / selection.made.clip(1))
    for row, (_, feed) in enumerate(picks):
        route = problem.sources.rows[picked.source[row]].route
        assert route is not None
        slab = _slab(problem, picked, row)
        designed = DesignedSlab(slab=slab, width_mm=route.width_mm, mill=route.mill.id, value=float(values[row]))
        yield int(problem.feeds.pool[feed]), designed


def stock_uses(problem: MasterProblem, columns: Columns, selection: Selection) -> tuple[StockUse, ...]:
    return tuple(_stock_use(problem, columns, column) for column, feed in selection.picks if feed < 0)


def _stock_use(problem: MasterProblem, columns: Columns, row: int) -> StockUse:
    source = problem.sources.rows[columns.source[row]]
    assert source.item is not None
    if source.route is None:
        return StockUse(item_id=source.item.item_id, pieces=_pieces(problem, columns, row, NO_ALLOWANCE))
    if source.kind == SourceKind.SLAB:
        slabs = [_slab(problem, columns, row)]
    else:
        parts: CastSlabParts = columns.layout[row]
        slabs = [_slab(problem, parts.columns, part) for part in parts.rows]
        returned = returned_slabs_mm(source.item, source.route, [slab.length_mm for slab in slabs])
        slabs += (Slab(grade=source.grade, length_mm=length_mm) for length_mm in returned)
    return StockUse(item_id=source.item.item_id, mill=source.route.mill.id, slabs=tuple(slabs))


def _slab(problem: MasterProblem, columns: Columns, row: int) -> Slab:
    source = problem.sources.rows[columns.source[row]]
    order = problem.orders[_entries(problem, columns, row)[0][0]]
    assert source.route is not None
    slab_mm = int(columns.slab_mm[row])
    width_mm = int(columns.width_mm[row])
    allowance = allowance_of(problem.plant.cutting, order.thickness_mm, width_mm, order.condition)
    length_mm = source.route.plate_length_mm(slab_mm, order.thickness_mm + allowance.thickness_adder_mm, width_mm)
    pieces = _pieces(problem, columns, row, allowance)
    plate = MotherPlate(thickness_mm=order.thickness_mm, width_mm=width_mm, length_mm=length_mm, pieces=pieces)
    return Slab(grade=source.grade, length_mm=slab_mm, mother_plate=plate)


def _entries(problem: MasterProblem, columns: Columns, row: int) -> list[tuple[int, int]]:
    """Each order's row in the demand, and its quantity."""
    claims = zip(columns.claims[row].tolist(), columns.counts[row].tolist(), strict=True)
    return [(claim, quantity) for claim, quantity in claims if quantity and claim < len(problem.orders)]


def _simple_layout(problem: MasterProblem, columns: Columns, row: int) -> Layout:
    plates = []
    for entry, (claim, quantity) in sorted(enumerate(_entries(problem, columns, row)), key=lambda pair: pair[1]):
        plate = problem.plates[claim]
        if problem.has_ranges:
            plate = plate._replace(length_mm=int(columns.plate_mm[row, entry]))
        plates += [plate] * (quantity // problem.orders[claim].quantity_of(plate.length_mm))
    return Layout.simple(plates)


def _pieces(problem: MasterProblem, columns: Columns, row: int, allowance: Allowance) -> tuple[Piece, ...]:
    layout: Layout = columns.layout[row] or _simple_layout(problem, columns, row)
    kerf_mm = problem.plant.cutting.kerf_mm
    edge_mm = allowance.edge_trim_mm
    start_mm = allowance.end_crop_mm + int(problem.demand.pattern_lead_in_mm(columns.claims[row], columns.counts[row]))
    pieces = layout.pieces(start_mm, edge_mm, kerf_mm)
    if surplus_mm := int(columns.surplus_mm[row]):
        x_mm = start_mm + layout.size_mm(kerf_mm)[1] + kerf_mm
        width_mm = int(columns.width_mm[row]) - allowance.trims_mm
        pieces.append(Piece(x_mm=x_mm, y_mm=edge_mm, width_mm=width_mm, length_mm=surplus_mm))
    return tuple(pieces)
