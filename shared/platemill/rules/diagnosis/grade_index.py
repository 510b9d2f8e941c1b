"""What a day's casters and stock offer to each grade, looked up once and kept."""

from collections import defaultdict
from collections.abc import Iterable

from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant
from platemill.rules.diagnosis.reach import Reach, Size
from platemill.rules.diagnosis.supply import cast_supplies, stock_supplies
from platemill.rules.geometry.casting import castable_sets
from platemill.rules.geometry.rolling import EPS
from platemill.rules.per_day import once_per_day


class GradeIndex:
    def __init__(self, plant: Plant, stock: Iterable[StockItem]) -> None:
        self._plant = plant
        self._cast = {caster.id: list(cast_supplies(plant, caster)) for caster in plant.casters}
        self._reaches: dict[tuple[tuple[str, ...], tuple[str, ...] | None], Reach] = {}
        casters: dict[str, dict[str, None]] = defaultdict(dict)
        for caster in plant.casters:
            for grade in (grade for row in castable_sets(plant, caster) for grade in row.grades):
                casters[grade][caster.id] = None
        self.casters = defaultdict(tuple, {grade: tuple(ids) for grade, ids in casters.items()})  # by grade
        self.items: dict[str, list[StockItem]] = defaultdict(list)  # by the grade that they serve
        by_grade = defaultdict(list)
        for item in stock:
            by_grade[item.grade].append(item)
        for stock_grade, items in by_grade.items():
            for grade in plant.grades_served(stock_grade):
                self.items[grade] += items
        self._item_reaches: dict[str, Reach] = {}

    def cast_reach(self, casters: tuple[str, ...], mills: tuple[str, ...] | None = None) -> Reach:
        """Of these casters, through these mills or through all."""
        if (casters, mills) not in self._reaches:
            supplies = [s for caster in casters for s in self._cast[caster] if mills is None or s.mill.id in mills]
            # The largest slabs first: they roll most, and their plates settle the most other sizes.
            supplies.sort(key=lambda supply: -supply.thickness_mm * supply.max_width_mm * supply.max_length_mm)
            self._reaches[casters, mills] = Reach(supplies)
        return self._reaches[casters, mills]

    def item_reach(self, item: StockItem) -> Reach:
        if item.item_id not in self._item_reaches:
            self._item_reaches[item.item_id] = Reach(() if item.kind == "plate" else stock_supplies(self._plant, item))
        return self._item_reaches[item.item_id]

    def fitting_items(self, order: Order) -> Iterable[StockItem]:
        """The stock that serves the order's grade and is of a size to give one of its plates."""
        needed = Size.of(order)
        return (
            item
            for item in self.items[order.grade]
            if (holds_plate(item, order) if item.kind == "plate" else self.item_reach(item).covers(needed))
        )


def holds_plate(item: StockItem, order: Order) -> bool:
    """Whether the stock plate has the order's thickness and condition, and room for one of its plates."""
    is_large_enough = item.width_mm >= order.width_mm and item.length_mm >= order.length_mm + order.coupon_mm
    return is_large_enough and item.condition == order.condition and abs(item.thickness_mm - order.thickness_mm) < EPS


@once_per_day
def grade_index(day: Day) -> GradeIndex:
    return GradeIndex(day.plant, day.stock)
