"""The orders of which no caster, mill or stock item of the day could make one plate, and the limits that block them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from platemill.model.day import Day, Order
from platemill.model.plant import Cutting
from platemill.rules.diagnosis.min_yield import MotherSizes, YieldSearch
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Kind, Size
from platemill.rules.geometry.tables.reach import Block, nearest_block, roll
from platemill.rules.geometry.tables.slabs import SlabRange
from platemill.rules.geometry.tables.wording import describe_block
from platemill.rules.per_day import once_per_day

# The search for a pattern that reaches min_yield is a hard problem, and it counts against the deadline.
_PATTERNS_FOR_AN_ORDER = 2000
_PATTERNS_FOR_A_DAY = 20_000


@once_per_day
def unproducible(day: Day) -> Mapping[str, str]:
    """By order id, a sentence on what blocks the order. Capacities and the order's earliest date play no part."""
    index = grade_index(day)
    found = {}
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
    cutting = day.plant.cutting
    slabs = _slabs(day, order)
    blocks = {}
    for mill in day.plant.mills:
        own = [each for each in slabs if each.mill is mill]
        if nearest := nearest_block(cutting, own, Size.of(order)):
            blocks[mill.id] = describe_block(cutting, order, nearest, own)
        elif not own:
            blocks[mill.id] = _supply_detail(day, order, mill.id)
        elif cutting.min_yield and order.order_id in unproducible(day):
            blocks[mill.id] = _yield_detail(cutting)
    return blocks


def _slabs(day: Day, order: Order) -> list[SlabRange]:
    index = grade_index(day)
    from_stock = (each for item in index.items[order.grade] for each in index.item_reach(item).slabs)
    return [*index.cast_reach(index.casters[order.grade]).slabs, *from_stock]


def _size_detail(day: Day, order: Order) -> str:
    index = grade_index(day)
    # Where the grade can be cast, the casters' limits are the ones that matter to a planner.
    slabs = index.cast_reach(index.casters[order.grade]).slabs or _slabs(day, order)
    if not slabs:
        return f"No mill can roll it: {_supply_detail(day, order, 'any mill')}. No stock item can give it either."
    cutting = day.plant.cutting
    blocks = ((block, each.mill) for each in slabs if isinstance(block := roll(cutting, each, Size.of(order)), Block))
    block, mill = max(blocks, key=lambda pair: pair[0])
    limit = describe_block(cutting, order, block, [each for each in slabs if each.mill is mill])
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


class _Yields:
    """Asks of order after order whether min_yield rules it out, within the day's allowance of patterns."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._index = grade_index(day)
        self._patterns_left = _PATTERNS_FOR_A_DAY
        self._sizes: dict[tuple[tuple[str, ...] | str, Kind], MotherSizes] = {}
        self._peers: dict[tuple[str, Kind], list[Order]] = defaultdict(list)
        for order in filter(day.may_start, day.orders):
            self._peers[order.grade, Kind.of(order)].append(order)

    def is_out_of_reach(self, order: Order) -> bool:
        kind = Kind.of(order)
        for origin, slabs, grades in self._origins(order):
            if (origin, kind) not in self._sizes:
                self._sizes[origin, kind] = MotherSizes(self._day, slabs, kind)
            peers = [peer for grade in grades for peer in self._peers[grade, kind] if peer is not order]
            peers.sort(key=lambda peer: abs(peer.width_mm - order.width_mm))
            search = YieldSearch(self._day, self._sizes[origin, kind], [order, *peers])
            is_proven = search.is_out_of_reach(max(3, min(_PATTERNS_FOR_AN_ORDER, self._patterns_left)))
            self._patterns_left -= max(0, search.tried - 3)
            if not is_proven:
                return False
        # The rule holds for mother plates only.
        return not any(item.kind == "plate" for item in self._index.fitting_items(order))

    def _origins(self, order: Order) -> Iterator[tuple[tuple[str, ...] | str, Sequence[SlabRange], tuple[str, ...]]]:
        """The casters, then each grade of stock: its name, its slabs, and the grades that may share a mother plate."""
        index = self._index
        items = index.items[order.grade]
        casters = index.casters[order.grade]
        yield casters, index.cast_reach(casters).slabs, (order.grade,)
        for grade in dict.fromkeys(item.grade for item in items):
            slabs = [each for item in items if item.grade == grade for each in index.item_reach(item).slabs]
            yield grade, slabs, self._day.plant.grades_served(grade)
