"""What a day's casters and stock offer to each grade, looked up once and kept."""

from collections import defaultdict
from collections.abc import Iterable

from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant
from platemill.rules.geometry.casting import castable_sets
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.geometry.tables.reach import Reach
from platemill.rules.geometry.tables.slabs import caster_slab_ranges, stock_slab_ranges
from platemill.rules.per_day import once_per_day


class GradeIndex:
    def __init__(self, plant: Plant, stock: Iterable[StockItem]) -> None:
        self._plant = plant
        self._cast = {caster.id: list(caster_slab_ranges(plant, caster)) for caster in plant.casters}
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
        self._section_reaches: dict[tuple[str, float, int], Reach] = {}

    def cast_reach(self, casters: tuple[str, ...], mills: tuple[str, ...] | None = None) -> Reach:
        """Of these casters, through these mills or through all."""
        if (casters, mills) not in self._reaches:
            slabs = [s for caster in casters for s in self._cast[caster] if mills is None or s.mill.id in mills]
            # The largest slabs first: they roll most, and their plates settle the most other sizes.
            slabs.sort(key=lambda each: -each.thickness_mm * each.max_width_mm * each.max_length_mm)
            self._reaches[casters, mills] = Reach(self._plant.cutting, slabs)
        return self._reaches[casters, mills]

    def section_reach(self, caster: str, thickness_mm: float, width_mm: int) -> Reach:
        """Of one strand, through all mills."""
        key = caster, thickness_mm, width_mm
        if key not in self._section_reaches:
            slabs = caster_slab_ranges(self._plant, self._plant.caster_by_id[caster], (thickness_mm, width_mm))
            self._section_reaches[key] = Reach(self._plant.cutting, slabs)
        return self._section_reaches[key]

    def item_reach(self, item: StockItem) -> Reach:
        if item.item_id not in self._item_reaches:
            slabs = () if item.kind == "plate" else stock_slab_ranges(self._plant, item)
            self._item_reaches[item.item_id] = Reach(self._plant.cutting, slabs)
        return self._item_reaches[item.item_id]

    def fitting_items(self, order: Order) -> Iterable[StockItem]:
        """The stock that serves the order's grade and is of a size to give one of its plates."""
        needed = Size.of(order)
        return (
            item
            for item in self.items[order.grade]
            if (needed.fits_on(item) if item.kind == "plate" else self.item_reach(item).covers(needed))
        )


@once_per_day
def grade_index(day: Day) -> GradeIndex:
    return GradeIndex(day.plant, day.stock)
