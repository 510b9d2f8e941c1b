"""Where a pattern's steel can come from: a strand of some grade on some mill, or a stock item."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from platemill.master.model.limits import EXCESS_COST_T, Pool
from platemill.model.day import Day, StockItem
from platemill.model.plant import Plant
from platemill.patterns.arrays import Flags, Floats, Ints
from platemill.rules.geometry.cast_slabs import SlabLengths, slab_lengths
from platemill.rules.geometry.casting import torch_loss_t
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.blanks import Blanks
from platemill.rules.geometry.tables.slabs import SlabRange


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
    """A strand has one for each kind of its slab lengths, and two for long slabs: beside order slabs, and padded."""

    kind: SourceKind
    grade: str
    serves: tuple[str, ...]
    route: Route | None  # a stock plate has none
    lengths: SlabLengths
    supply: int = -1
    item: StockItem | None = None
    is_padded: bool = False  # whether the short slabs beside its long one are surplus slabs

    @property
    def longest_mm(self) -> int:
        return self.lengths.max_length_mm

    @property
    def blank(self) -> SlabRange | StockItem:
        if self.route:
            return SlabRange.of(self.route, self.lengths.min_length_mm, self.longest_mm)
        assert self.item is not None
        return self.item

    @property
    def spare_shorts(self) -> int:
        """The short order slabs that each of its slabs gives to the others of its charge, less those that it needs."""
        return 0 if self.is_padded else self.lengths.is_short - self.lengths.shorts_needed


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
    is_long: Flags
    padding_t: Floats  # the surplus slabs beside each slab
    padding_cost: Floats
    spare_short_t: Floats  # `Source.spare_shorts`, in tonnes as the other limits are
    short_balance: Ints  # the number of the limit in which those count, or -1

    @classmethod
    def of(
        cls, day: Day, pools_fed: Mapping[SlabSupply, Sequence[int]], items: Sequence[StockItem], *, first_claim: int
    ) -> "Sources":
        """The sources of these supplies and items. The items' rows in the demand begin at `first_claim`."""
        plant = day.plant
        rows = [*_from_strands(plant, list(pools_fed)), *_from_stock(plant, items)]
        mills = {mill.id: index for index, mill in enumerate(plant.mills)}
        claims = {item.item_id: claim for claim, item in enumerate(items, first_claim)}
        short_t = np.array([_shortest_slab_t(plant, row.route) for row in rows])
        padding_t = short_t * [row.lengths.shorts_needed * row.is_padded for row in rows]
        # Where surplus slabs are barred, cast-slab design may yet find an order slab that is short enough.
        padding_cost_t = plant.objective.cast_cost(surplus_slab_t=1) + EXCESS_COST_T * (
            not plant.max_surplus_slab_ratio
        )
        return cls(
            rows=rows,
            blanks=Blanks.of(day, [row.blank for row in rows]),
            kind=np.array([row.kind for row in rows], np.int64),
            mill=np.array([mills[row.route.mill.id] if row.route else -1 for row in rows], np.int64),
            supply=np.array([row.supply for row in rows], np.int64),
            claim=np.array([claims[row.item.item_id] if row.item else -1 for row in rows], np.int64),
            whole_t=np.array([_whole_t(plant, row) for row in rows], float),
            kerf_t=np.array([torch_loss_t(plant, row.route) if row.route else 0 for row in rows], float),
            is_long=np.array([row.lengths.shorts_needed > 0 for row in rows], bool),
            padding_t=padding_t,
            padding_cost=padding_cost_t * padding_t,
            spare_short_t=short_t * [row.spare_shorts for row in rows],
            short_balance=_short_balances(rows, [pools[0] for pools in pools_fed.values()]),
        )


def supplies_of(pool: Pool) -> list[SlabSupply]:
    return [SlabSupply(pool.caster, pool.thickness_mm, pool.widths_mm, grade) for grade in pool.grades]


def _from_strands(plant: Plant, supplies: Sequence[SlabSupply]) -> Iterator[Source]:
    for index, (caster_id, thickness_mm, widths_mm, grade) in enumerate(supplies):
        caster = plant.caster_by_id[caster_id]
        for route in (Route(mill, thickness_mm, width, caster_id) for width in widths_mm for mill in plant.mills):
            limit = route.slab_limit()
            for lengths in slab_lengths(caster, limit) if limit else ():
                source = Source(SourceKind.STRAND, grade, (grade,), route, lengths, supply=index)
                yield source
                if lengths.shorts_needed:
                    yield source._replace(is_padded=True)


def _whole_t(plant: Plant, source: Source) -> float:
    item = source.item
    if item is None or source.kind == SourceKind.CAST_SLAB:
        return 0
    return plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)


def _shortest_slab_t(plant: Plant, route: Route | None) -> float:
    limit = route.slab_limit() if route else None
    return plant.tonnes(route.thickness_mm, route.width_mm, max(1, limit.min_length_mm)) if route and limit else 0


def _short_balances(rows: Sequence[Source], first_pools: Sequence[int]) -> Ints:
    """Number the sources whose slabs can share a cast slab: those of one pool, one width and one mill."""
    numbers: dict[tuple[int, int, str], int] = {}
    balances = np.full(len(rows), -1)
    for index, row in enumerate(rows):
        if row.route and row.spare_shorts:
            key = first_pools[row.supply], row.route.width_mm, row.route.mill.id
            balances[index] = numbers.setdefault(key, len(numbers))
    return balances


def _from_stock(plant: Plant, items: Sequence[StockItem]) -> Iterator[Source]:
    for item in items:
        kind, serves = SourceKind[item.kind.upper()], plant.grades_served(item.grade)
        lengths = SlabLengths(1, item.length_mm)
        if kind == SourceKind.PLATE:
            yield Source(kind, item.grade, serves, None, lengths, item=item)
            continue
        for route in (Route(mill, item.thickness_mm, item.width_mm) for mill in plant.mills):
            if route.slab_limit():
                yield Source(kind, item.grade, serves, route, lengths, item=item)
