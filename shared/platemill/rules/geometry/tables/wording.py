"""A `Block` in words: which limit of a mill keeps it from rolling an order's plate, and what would let it."""

from collections.abc import Sequence

from platemill.model.day import Order
from platemill.model.plant import Cutting
from platemill.rules.geometry.allowances import Allowance, allowance_bands
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.geometry.tables.reach import Block, Limit, nearest_block
from platemill.rules.geometry.tables.slabs import SlabRange


def describe_block(cutting: Cutting, order: Order, block: Block, slabs: Sequence[SlabRange]) -> str:
    """The block is the nearest that these slabs, which go to one mill, come to the order's plate."""
    needed = Size.of(order)
    allowances = allowance_bands(cutting, *needed.kind)
    allowance = next(each for _, widest_mm, each in allowances if order.width_mm + each.trims_mm <= widest_mm)
    text = _limit(slabs[0], needed, allowance, block)
    edge_trim = f"the edge trim of {allowance.edge_trim_mm} mm on each side of its {order.width_mm:,} mm"
    end_crop = f"the end crop of {allowance.end_crop_mm} mm at each end of its {order.length_mm:,} mm"
    for name, spared_width_mm, spared_length_mm in (
        (f"its test coupon of {order.coupon_mm:,} mm", 0, order.coupon_mm),
        (edge_trim, allowance.trims_mm, 0),
        (end_crop, 0, allowance.crops_mm),
        (f"{edge_trim} and {end_crop}", allowance.trims_mm, allowance.crops_mm),
    ):
        smaller = Size(needed.kind, needed.width_mm - spared_width_mm, needed.length_mm - spared_length_mm)
        if not nearest_block(cutting, slabs, smaller):
            return f"{text}; the plate would fit but for {name}"
    return text


def _limit(slabs: SlabRange, needed: Size, allowance: Allowance, block: Block) -> str:
    mill = slabs.mill
    amount = abs(block.amount)
    thick = f"{needed.kind.thickness_mm:g} mm"
    wide = f"{max(needed.width_mm + allowance.trims_mm, mill.min_plate_width_mm):,} mm wide"
    long = f"{needed.length_mm + allowance.crops_mm:,} mm long"
    return {
        Limit.CONDITION: f"the mill does not roll the condition {needed.kind.condition!r}",
        Limit.THICKNESS: f"the plate is {thick} thick, and the mill rolls at most {amount:g} mm",
        Limit.REDUCTION: f"the plate is {thick} thick, and min_reduction of {mill.min_reduction:g}"
        f" allows {amount:.2f} mm",
        Limit.WIDTH: f"the mother plate must be {wide}, and at {thick} the mill rolls at most {amount:,.0f} mm",
        Limit.MAX_BROADENING: f"the mother plate must be {wide}, and max_broadening of {mill.max_broadening:g}"
        f" takes the widest slab to {amount:,.0f} mm",
        Limit.MIN_BROADENING: f"min_broadening of {mill.min_broadening:g} takes the narrowest slab to {amount:,.0f} mm,"
        f" wider than the mill rolls at {thick}",
        Limit.LENGTH: f"the mother plate must be {long}, and at this section the mill rolls at most {amount:,.0f} mm",
        Limit.SMALL_SLAB: f"the mother plate must be {wide} and at least {long}, and the largest slab rolls to"
        f" {amount:,.0f} mm less than that or than the mill's shortest plate",
        Limit.LARGE_SLAB: f"at {thick}, the smallest slab rolls to {amount:,.0f} mm more than the mill's longest plate",
        Limit.WHOLE_MILLIMETRES: "no slab of whole millimetres rolls to a length that the mill allows",
    }[block.limit]
