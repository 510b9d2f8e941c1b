"""Where a pattern's steel can come from: a strand of some grade on some mill, or a stock item."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from platemill.master.model.limits import Pool
from platemill.model.day import StockItem
from platemill.model.plant import Plant
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.blanks import Blanks, Specs
from platemill.rules.geometry.rolling import Route


class SourceKind(IntEnum):
    STRAND = 0
    PLATE = 1
    SLAB = 2
    CAST_SLAB = 3


class SlabSupply(NamedTuple):
    """Slabs of one grade from one mould. The pools that hold the grade share them."""

    caster: str
    thickness_mm: float
    widths_mm: tuple[int, ...]
    grade: str


class Source(NamedTuple):
    kind: SourceKind
    grade: str
    serves: tuple[str, ...]
    route: Route | None  # a stock plate has none
    longest_mm: int
    supply: int = -1
    item: StockItem | None = None


@dataclass(frozen=True)
class Sources:
    rows: list[Source]
    blanks: Blanks
    kind: Ints
    mill: Ints  # or -1
    supply: Ints  # or -1
    claim: Ints  # the item's row in the demand, or -1
    whole_t: Floats  # the weight of an item that any pattern uses up: a plate or a slab
    kerf_t: Floats  # what the torch takes for each slab from a strand

    @classmethod
    def of(cls, plant: Plant, supplies: Sequence[SlabSupply], items: Sequence[StockItem], specs: Specs) -> "Sources":
        rows = [*_from_strands(plant, supplies), *_from_stock(plant, items)]
        mills = {mill.id: index for index, mill in enumerate(plant.mills)}
        claims = {item.item_id: len(specs.thickness_mm) + index for index, item in enumerate(items)}
        whole_t, kerf_t = np.zeros((2, len(rows)))
        blanks: list[tuple[Route | StockItem, int]] = []
        for index, row in enumerate(rows):
            blank = row.route or row.item
            assert blank is not None
            blanks.append((blank, row.longest_mm))
            if row.kind in (SourceKind.PLATE, SourceKind.SLAB):
                whole_t[index] = plant.tonnes(blank.thickness_mm, blank.width_mm, row.longest_mm)
            elif row.kind == SourceKind.STRAND:
                kerf_mm = plant.caster_by_id[supplies[row.supply].caster].torch_kerf_mm
                kerf_t[index] = plant.tonnes(blank.thickness_mm, blank.width_mm, kerf_mm)
        return cls(
            rows=rows,
            blanks=Blanks.of(plant, blanks, specs),
            kind=np.array([row.kind for row in rows], np.int64),
            mill=np.array([mills[row.route.mill.id] if row.route else -1 for row in rows], np.int64),
            supply=np.array([row.supply for row in rows], np.int64),
            claim=np.array([claims[row.item.item_id] if row.item else -1 for row in rows], np.int64),
            whole_t=whole_t,
            kerf_t=kerf_t,
        )


def supplies_of(pool: Pool) -> list[SlabSupply]:
    return [SlabSupply(pool.caster, pool.thickness_mm, pool.widths_mm, grade) for grade in pool.grades]


def _from_strands(plant: Plant, supplies: Sequence[SlabSupply]) -> Iterator[Source]:
    for index, (caster_id, thickness_mm, widths_mm, grade) in enumerate(supplies):
        caster = plant.caster_by_id[caster_id]
        for route in (Route(mill, thickness_mm, width, caster_id) for width in widths_mm for mill in plant.mills):
            if limit := route.slab_limit():
                # Any slabs up to this length can be put together in a cast slab (C5).
                longest_mm = caster.max_cast_slab_length_mm // max(1, caster.min_slabs_per_cast_slab)
                if longest_mm >= limit.min_length_mm:
                    yield Source(SourceKind.STRAND, grade, (grade,), route, longest_mm, supply=index)


def _from_stock(plant: Plant, items: Sequence[StockItem]) -> Iterator[Source]:
    for item in items:
        kind, serves = SourceKind[item.kind.upper()], plant.grades_served(item.grade)
        if kind == SourceKind.PLATE:
            yield Source(kind, item.grade, serves, None, item.length_mm, item=item)
            continue
        for route in (Route(mill, item.thickness_mm, item.width_mm) for mill in plant.mills):
            if route.slab_limit():
                yield Source(kind, item.grade, serves, route, item.length_mm, item=item)
