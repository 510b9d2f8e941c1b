"""The orders of which no caster, mill or stock item of the day could make one plate, and the limits that block them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from platemill.model.day import Day, Order
from platemill.model.plant import Cutting, Mill
from platemill.rules.diagnosis.grade_index import grade_index
from platemill.rules.diagnosis.min_yield import MotherSizes, YieldSearch
from platemill.rules.diagnosis.reach import Block, Limit, Size, roll
from platemill.rules.diagnosis.supply import Supply
from platemill.rules.geometry.allowances import allowance_bands
from platemill.rules.per_day import once_per_day

# The search for a pattern that reaches min_yield is a hard problem, and it counts against the deadline.
_PATTERNS_FOR_AN_ORDER = 2000
_PATTERNS_FOR_A_DAY = 20_000


@once_per_day
def unproducible(day: Day) -> Mapping[str, str]:
    """By order id, a sentence on what blocks the order. Capacities and the order's earliest date play no part."""
    index, found = grade_index(day), {}
    yields = _Yields(day) if day.plant.cutting.min_yield else None
    for order in day.orders:
        is_cast = index.cast_reach(index.casters[order.grade]).covers(Size.of(order))
        if not (is_cast or any(index.fitting_items(order))):
            found[order.order_id] = _size_detail(day, order)
        elif yields and yields.is_out_of_reach(order):
            found[order.order_id] = f"{_yield_detail(day.plant.cutting).capitalize()}."
    return found


def blocks_by_mill(day: Day, order: Order) -> dict[str, str]:
    """For each mill that cannot roll a plate of the order from any caster or stock slab, the limit in its way."""
    supplies, blocks = _supplies(day, order), {}
    for mill in day.plant.mills:
        own = [supply for supply in supplies if supply.mill is mill]
        if nearest := _nearest_block(own, Size.of(order)):
            blocks[mill.id] = _describe(day.plant.cutting, order, mill, nearest, own)
        elif not own:
            blocks[mill.id] = _supply_detail(day, order, mill.id)
        elif day.plant.cutting.min_yield and order.order_id in unproducible(day):
            blocks[mill.id] = _yield_detail(day.plant.cutting)
    return blocks


def _supplies(day: Day, order: Order) -> list[Supply]:
    index = grade_index(day)
    from_stock = (supply for item in index.items[order.grade] for supply in index.item_reach(item).supplies)
    return [*index.cast_reach(index.casters[order.grade]).supplies, *from_stock]


def _nearest_block(supplies: Sequence[Supply], needed: Size) -> Block | None:
    """None if some supply rolls the size, or if there is no supply."""
    blocks = []
    for supply in supplies:
        if isinstance(outcome := roll(supply, needed), Size):
            return None
        blocks.append(outcome)
    return max(blocks, default=None)


def _size_detail(day: Day, order: Order) -> str:
    index = grade_index(day)
    # Where the grade can be cast, the casters' limits are the ones that matter to a planner.
    supplies = index.cast_reach(index.casters[order.grade]).supplies or _supplies(day, order)
    if not supplies:
        return f"No mill can roll it: {_supply_detail(day, order, 'any mill')}. No stock item can give it either."
    blocks = ((block, s.mill) for s in supplies if isinstance(block := roll(s, Size.of(order)), Block))
    block, mill = max(blocks, key=lambda pair: pair[0])
    limit = _describe(day.plant.cutting, order, mill, block, supplies)
    return f"No mill can roll it, and no stock item can give it. {mill.id} comes nearest: {limit}."


def _supply_detail(day: Day, order: Order, mills: str) -> str:
    plant, grade = day.plant, order.grade
    if grade_index(day).casters[grade]:
        return f"no caster gives a slab that suits the slab limits of {mills} and fits in a cast slab and a charge"
    sets = [row for row in plant.grade_sets if grade in row.grades]
    if not sets:
        return f"grade {grade} is in no grade set, so it cannot be cast"
    if all(other in plant.sensitive_grades for row in sets for other in row.grades):
        return f"every grade that may share a charge with {grade} is sensitive, so none can begin or end its charges"
    return f"no caster allows a number of charges that the grade sets of {grade} allow"


def _yield_detail(cutting: Cutting) -> str:
    return f"no pattern with this plate reaches min_yield of {cutting.min_yield:g}, whatever plates share it"


def _describe(cutting: Cutting, order: Order, mill: Mill, block: Block, supplies: Sequence[Supply]) -> str:
    needed, bands = Size.of(order), allowance_bands(cutting, order.thickness_mm, order.condition)
    allowance = next(band.allowance for band in bands if order.width_mm + band.allowance.trims_mm <= band.max_width_mm)
    trims, crops, amount = allowance.trims_mm, allowance.crops_mm, abs(block.amount)
    thick = f"{order.thickness_mm:g} mm"
    wide = f"{max(needed.width_mm + trims, mill.min_plate_width_mm):,} mm wide"
    long = f"{needed.length_mm + crops:,} mm long"
    text = {
        Limit.CONDITION: f"the mill does not roll the condition {order.condition!r}",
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

    edge_trim = f"the edge trim of {allowance.edge_trim_mm} mm on each side of its {order.width_mm:,} mm"
    end_crop = f"the end crop of {allowance.end_crop_mm} mm at each end of its {order.length_mm:,} mm"
    for name, spared_width_mm, spared_length_mm in (
        (f"its test coupon of {order.coupon_mm:,} mm", 0, order.coupon_mm),
        (edge_trim, trims, 0),
        (end_crop, 0, crops),
        (f"{edge_trim} and {end_crop}", trims, crops),
    ):
        smaller = needed._replace(
            width_mm=needed.width_mm - spared_width_mm, length_mm=needed.length_mm - spared_length_mm
        )
        if not _nearest_block([s for s in supplies if s.mill is mill], smaller):
            return f"{text}; the plate would fit but for {name}"
    return text


class _Yields:
    """Asks of order after order whether min_yield rules it out, within the day's allowance of patterns."""

    def __init__(self, day: Day) -> None:
        self._day, self._plant, self._index = day, day.plant, grade_index(day)
        self._patterns_left = _PATTERNS_FOR_A_DAY
        self._sizes: dict[tuple[tuple[str, ...] | str, float, str], MotherSizes] = {}
        self._peers: dict[tuple[str, float, str], list[Order]] = defaultdict(list)
        for order in filter(day.may_start, day.orders):
            self._peers[order.grade, order.thickness_mm, order.condition].append(order)

    def is_out_of_reach(self, order: Order) -> bool:
        kind = order.thickness_mm, order.condition
        for origin, supplies, grades in self._origins(order):
            if (origin, *kind) not in self._sizes:
                self._sizes[origin, *kind] = MotherSizes(self._plant.cutting, supplies, *kind)
            peers = [peer for grade in grades for peer in self._peers[grade, *kind] if peer is not order]
            peers.sort(key=lambda peer: abs(peer.width_mm - order.width_mm))
            search = YieldSearch(self._day, self._sizes[origin, *kind], [order, *peers])
            is_proven = search.is_out_of_reach(max(3, min(_PATTERNS_FOR_AN_ORDER, self._patterns_left)))
            self._patterns_left -= max(0, search.tried - 3)
            if not is_proven:
                return False
        # The rule holds for mother plates only.
        return not any(item.kind == "plate" for item in self._index.fitting_items(order))

    def _origins(self, order: Order) -> Iterator[tuple[tuple[str, ...] | str, Sequence[Supply], tuple[str, ...]]]:
        """The casters, then each grade of stock: its name, its slabs, and the grades that may share a mother plate."""
        index, items = self._index, self._index.items[order.grade]
        casters = index.casters[order.grade]
        yield casters, index.cast_reach(casters).supplies, (order.grade,)
        for grade in dict.fromkeys(item.grade for item in items):
            supplies = [supply for item in items if item.grade == grade for supply in index.item_reach(item).supplies]
            yield grade, supplies, self._plant.grades_served(grade)
