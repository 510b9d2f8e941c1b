"""The slabs that a day can bring to its mills, from casters and from stock: rules S1, C4 and C5."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from platemill.model.day import StockItem
from platemill.model.plant import Caster, Mill, Plant
from platemill.rules.geometry.cast_slabs import castable_lengths_mm
from platemill.rules.geometry.rolling import EPS, Route, slab_limit


class SlabRange(NamedTuple):
    """Slabs of one thickness that a mill takes, at every width and length within these limits."""

    mill: Mill
    caster: str  # none for stock
    thickness_mm: float
    min_width_mm: int
    max_width_mm: int
    min_length_mm: int
    max_length_mm: int

    @classmethod
    def of(cls, route: Route, min_length_mm: int, max_length_mm: int) -> "SlabRange":
        """Those of these lengths that the route's mill takes, which may be none. It must take the cross-section."""
        row = route.slab_limit()
        assert row is not None
        return cls(
            mill=route.mill,
            caster=route.caster,
            thickness_mm=route.thickness_mm,
            min_width_mm=route.width_mm,
            max_width_mm=route.width_mm,
            min_length_mm=max(1, min_length_mm, row.min_length_mm),
            max_length_mm=min(max_length_mm, row.max_length_mm),
        )

    @property
    def route(self) -> Route:
        """That of the narrowest slabs."""
        return Route(self.mill, self.thickness_mm, self.min_width_mm, self.caster)


def caster_slab_ranges(plant: Plant, caster: Caster, section: tuple[float, int] | None = None) -> Iterator[SlabRange]:
    """What the caster gives at all its thicknesses and widths, or at one thickness and width."""
    thicknesses_mm = section[:1] if section else caster.thicknesses_mm
    min_width_mm = section[1] if section else caster.min_width_mm
    max_width_mm = section[1] if section else caster.max_width_mm
    for thickness_mm in thicknesses_mm:
        charge_mm2 = (caster.max_charge_t + EPS) / plant.tonnes(thickness_mm, 1, 1)  # no slab outweighs a charge
        for mill in plant.mills:
            if not (row := slab_limit(mill, thickness_mm)):
                continue
            narrowest_mm = max(1, min_width_mm, row.min_width_mm)
            for shortest_mm, longest_mm in castable_lengths_mm(caster, row):
                widest_mm = min(max_width_mm, row.max_width_mm, int(charge_mm2 / shortest_mm))
                longest_mm = min(longest_mm, int(charge_mm2 / narrowest_mm))
                if narrowest_mm <= widest_mm:
                    yield SlabRange(mill, caster.id, thickness_mm, narrowest_mm, widest_mm, shortest_mm, longest_mm)


def strand_widths_mm(caster: Caster, thickness_mm: float, mills: Iterable[Mill]) -> range:
    """The caster's widths, from the narrowest to the widest that one of the mills takes at this thickness."""
    rows = [row for mill in mills if (row := slab_limit(mill, thickness_mm))]
    narrowest_mm = max(1, caster.min_width_mm, min((row.min_width_mm for row in rows), default=0))
    widest_mm = min(caster.max_width_mm, max((row.max_width_mm for row in rows), default=0))
    return range(narrowest_mm, widest_mm + 1)


def stock_slab_ranges(plant: Plant, item: StockItem) -> Iterator[SlabRange]:
    """What a stock slab or cast slab gives, whole or cut shorter."""
    for mill in plant.mills:
        route = Route(mill, item.thickness_mm, item.width_mm)
        if route.slab_limit():
            slabs = SlabRange.of(route, 1, item.length_mm)
            if slabs.min_length_mm <= slabs.max_length_mm:
                yield slabs
