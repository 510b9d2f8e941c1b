"""The pieces on a mother plate or a stock plate: rules P1 to P7, and K4."""

from collections.abc import Collection, Iterator

from platemill.model.day import Day
from platemill.model.plan import MotherPlate, Piece
from platemill.model.plant import Cutting
from platemill.rules.checker.breach import Fault
from platemill.rules.geometry.allowances import Allowance
from platemill.rules.geometry.cutting import is_mosaic, pieces_abreast
from platemill.rules.geometry.mother_plates import coupon_mm, orders_on
from platemill.rules.geometry.rolling import EPS


def sheet_faults(
    day: Day, sheet: MotherPlate, grades: Collection[str], condition: str, allowance: Allowance
) -> Iterator[Fault]:
    """`grades` are those that the sheet's steel may serve."""
    cutting, trim, crop = day.plant.cutting, allowance.edge_trim_mm, allowance.end_crop_mm
    coupon_end = crop + coupon_mm(day, sheet.pieces)
    for number, piece in enumerate(sheet.pieces, 1):
        x_end, y_end = piece.x_mm + piece.length_mm, piece.y_mm + piece.width_mm
        if piece.x_mm < crop or x_end > sheet.length_mm - crop:
            yield "P2", f"piece {number} spans x {piece.x_mm} to {x_end} mm, outside {crop} to {sheet.length_mm - crop}"
        if crop <= piece.x_mm < coupon_end:
            yield "P7", f"piece {number} starts at x {piece.x_mm} mm, in the test coupon, which ends at {coupon_end}"
        if piece.y_mm < trim or y_end > sheet.width_mm - trim:
            yield "P2", f"piece {number} spans y {piece.y_mm} to {y_end} mm, outside {trim} to {sheet.width_mm - trim}"
        if piece.order_id:
            yield from _order_plate_faults(day, number, piece, sheet.thickness_mm, grades)
        else:
            yield from _surplus_plate_faults(cutting, piece)
    for order in orders_on(day, sheet.pieces):
        if order.condition != condition:
            yield "P6", f"{order.order_id} has the condition {order.condition!r}, and the sheet has {condition!r}"
    yield from _count_faults(cutting, sheet.pieces)
    if len(sheet.pieces) > 1:
        yield from _layout_faults(cutting, sheet)


def _order_plate_faults(
    day: Day, number: int, piece: Piece, thickness_mm: float, grades: Collection[str]
) -> Iterator[Fault]:
    name = piece.order_id
    order = day.order_by_id.get(name)
    if order is None:
        yield "P1", f"piece {number} is for {name}, which is not in the order book"
        return
    if piece.width_mm != order.width_mm or not order.length_mm <= piece.length_mm <= order.longest_mm:
        ordered = f"{order.width_mm} × {order.length_mm}" + (f" to {order.longest_mm}" if order.max_length_mm else "")
        yield "P1", f"piece {number} is {piece.width_mm} × {piece.length_mm} mm, and {name} is {ordered} mm"
    if not abs(order.thickness_mm - thickness_mm) < EPS:
        yield "P1", f"the sheet is {thickness_mm} mm thick, and {name} is {order.thickness_mm} mm"
    if order.grade not in grades:
        yield "P1", f"{name} is of grade {order.grade}, and this steel serves {', '.join(grades)}"
    if name in day.held:
        yield "K4", f"{name} is held"
    elif not day.may_start(order):
        yield "K4", f"{name} may not be made before {order.earliest_date}"


def _surplus_plate_faults(cutting: Cutting, piece: Piece) -> Iterator[Fault]:
    shortest, longest = cutting.min_surplus_length_mm, cutting.max_surplus_length_mm
    if not shortest <= piece.length_mm <= longest:
        yield "P5", f"the surplus plate is {piece.length_mm} mm long, outside {shortest} to {longest}"
    if piece.width_mm < cutting.min_surplus_width_mm:
        yield "P5", f"the surplus plate is {piece.width_mm} mm wide, under {cutting.min_surplus_width_mm}"


def _count_faults(cutting: Cutting, pieces: tuple[Piece, ...]) -> Iterator[Fault]:
    order_ids = [piece.order_id for piece in pieces if piece.order_id]
    if not order_ids:
        yield "P5", "the sheet holds no order plate"
    if (surplus := len(pieces) - len(order_ids)) > 1:
        yield "P5", f"the sheet holds {surplus} surplus plates, and one is the most"
    if len(order_ids) > cutting.max_plates:
        yield "P4", f"the sheet holds {len(order_ids)} order plates, over max_plates of {cutting.max_plates}"
    if (orders := len(set(order_ids))) > cutting.max_orders:
        yield "P4", f"the sheet holds {orders} orders, over max_orders of {cutting.max_orders}"


def _layout_faults(cutting: Cutting, sheet: MotherPlate) -> Iterator[Fault]:
    abreast = pieces_abreast(sheet.pieces, cutting.kerf_mm)
    if abreast is None:
        yield "P3", f"two stages of through cuts, {cutting.kerf_mm} mm wide, cannot free the pieces"
    elif not is_mosaic(sheet.pieces):
        widths = [piece.width_mm for piece in sheet.pieces if piece.order_id]
        if widths and (spread := max(widths) - min(widths)) > cutting.max_width_spread_mm:
            yield "P4", f"the plates' widths differ by {spread} mm, over {cutting.max_width_spread_mm}"
    else:
        if abreast == 1:
            yield "P3", "the pieces merely follow one another, so they must share one y_mm"
        if abreast > cutting.max_abreast:
            yield "P3", f"{abreast} pieces lie abreast, over max_abreast of {cutting.max_abreast}"
        if sheet.thickness_mm > cutting.max_mosaic_thickness_mm:
            yield "P3", f"the mosaic is {sheet.thickness_mm:g} mm thick, over {cutting.max_mosaic_thickness_mm:g}"
