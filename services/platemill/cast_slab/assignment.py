"""Which charge and which mill each slab has, and what that costs."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from random import Random
from typing import NamedTuple, Self

import numpy as np

from platemill.cast_slab.heuristic import Heuristic
from platemill.cast_slab.lower_bound import Floor
from platemill.cast_slab.parts import Heat, Layout, Mould, OrderSlab, Span
from platemill.rules.geometry.rolling import EPS

_NO_LAYOUT = 1e13


class Change(NamedTuple):
    """A slab's new place."""

    slab: int
    heat: int
    mill: str


class Deal:
    """Slabs and heats go by their index. Dropped slabs lie in one more heat, `dropped`, and cost their value.

    Until `lay_out_all` is called, a charge costs its floor. From then on it costs what its layout does.
    """

    def __init__(
        self, mould: Mould, heats: Sequence[Heat], slabs: Sequence[OrderSlab], room_t: Mapping[str, float], rng: Random
    ) -> None:
        self.mould, self.heats, self.slabs = mould, heats, slabs
        self.floor, self.heuristic = Floor(mould, heats), Heuristic(mould, rng)
        self.dropped = len(heats)
        self.values = np.array([slab.value for slab in slabs])
        holds = [[slab.slab.grade in heat.grades for slab in slabs] for heat in heats]
        self.holds = np.array([*holds, [True] * len(slabs)], dtype=bool)  # by heat and slab
        self.heat_of = np.array(_first_deal(mould, heats, slabs), dtype=np.int64)
        self.mill_of = [slab.mills[0] for slab in slabs]
        self.room_t = {mill: max(0, room_t.get(mill, 0)) for mill in mould.routes[0]}  # a dropped slab frees none
        columns = [self.floor.traits(slab, slab.mills[0]) for slab in slabs]
        self.traits = np.array(columns, dtype=np.int64).reshape(len(slabs), self.floor.size).T.copy()
        self.sums = self.traits @ (self.heat_of[:, None] == np.arange(len(heats) + 1))
        self.costs = np.zeros(len(heats) + 1)
        self.layouts: list[Layout | None] = [None] * len(heats)
        self.laid_out = False
        self._known: dict[tuple[int, Span, tuple[tuple[OrderSlab, str], ...]], Layout | None] = {}
        self.use_floors()

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    def members(self, heat: int) -> list[int]:
        return list((self.heat_of == heat).nonzero()[0].tolist())

    def copy(self) -> Self:
        twin = copy(self)
        for name in ("floor", "heat_of", "mill_of", "room_t", "traits", "sums", "costs", "layouts"):
            setattr(twin, name, copy(getattr(self, name)))
        twin.floor.windows = self.floor.windows.copy()
        return twin

    def use_floors(self) -> None:
        self.laid_out = False
        self.costs[:-1] = self.floor.cost(np.arange(self.dropped), self.sums[:, :-1])
        self.rate(self.dropped)

    def lay_out_all(self) -> None:
        self.laid_out = True
        for heat in range(self.dropped):
            self.rate(heat)

    def rate(self, heat: int) -> None:
        """Brings the heat's cost up to date."""
        if heat == self.dropped:
            self.costs[heat] = self.values[self.heat_of == heat].sum()
        elif self.laid_out:
            load = tuple((self.slabs[slab], self.mill_of[slab]) for slab in self.members(heat))
            key = heat, self.floor.window(heat), load
            if key not in self._known:
                floor_t = float(self.floor.surplus_t(heat, self.sums[:, heat]))
                self._known[key] = self.heuristic.lay_out(self.heats[heat], load, key[1], floor_t)
            self.set_layout(heat, self._known[key])
        else:
            self.costs[heat] = self.floor.cost(heat, self.sums[:, heat])

    def set_layout(self, heat: int, layout: Layout | None) -> None:
        self.layouts[heat] = layout
        self.costs[heat] = self.floor.price(layout.weight_t, layout.surplus_t) if layout else _NO_LAYOUT

    def move(self, changes: Iterable[Change]) -> list[int]:
        """Makes the changes, and returns the heats that must be rated again."""
        touched = []
        for slab, heat, mill in changes:
            touched += [int(self.heat_of[slab]), heat]
            self.sums[:, self.heat_of[slab]] -= self.traits[:, slab]
            if mill != self.mill_of[slab]:
                self.room_t[self.mill_of[slab]] += self.slabs[slab].mother_t
                self.room_t[mill] -= self.slabs[slab].mother_t
                self.mill_of[slab] = mill
                self.traits[:, slab] = self.floor.traits(self.slabs[slab], mill)
            self.heat_of[slab] = heat
            self.sums[:, heat] += self.traits[:, slab]
        return list(dict.fromkeys(touched))

    def apply(self, changes: Iterable[Change]) -> list[int]:
        touched = self.move(changes)
        for heat in touched:
            self.rate(heat)
        return touched

    def gain(self, changes: Sequence[Change], first: int, needed: float) -> float:
        """What the changes would save, or 0 as soon as it is clear that it is less than `needed`."""
        undo = [Change(slab, int(self.heat_of[slab]), self.mill_of[slab]) for slab, _, _ in changes]
        costs, layouts = self.costs.copy(), self.layouts.copy()
        touched = sorted(self.move(changes), key=lambda heat: heat != first)
        saved = float(costs[touched].sum())
        for heat in touched:
            if saved >= needed:
                self.rate(heat)
                saved -= self.costs[heat]
        self.move(undo)
        self.costs, self.layouts = costs, layouts
        return saved if saved >= needed else 0


def _first_deal(mould: Mould, heats: Sequence[Heat], slabs: Sequence[OrderSlab]) -> list[int]:
    """Each slab goes to the charge that its hint names, unless the hints overfill one of that grade set."""
    named = {heat.position: index for index, heat in enumerate(heats)}
    hinted_t = [0.0] * len(heats)
    for slab in slabs:
        if slab.hint in named:
            hinted_t[named[slab.hint]] += slab.length_mm * mould.t_per_mm[slab.side]
    sets = [heat.template.grade_set for heat in heats]
    pooled = {name for name, weight in zip(sets, hinted_t, strict=True) if weight > mould.caster.max_charge_t + EPS}

    heat_of, filled_mm = [len(heats)] * len(slabs), [[0] * len(heats) for _ in mould.widths_mm]
    # Clean slabs are dealt round before the sensitive ones, so that every charge gets some for its edges.
    for index in sorted(range(len(slabs)), key=lambda index: (slabs[index].sensitive, -slabs[index].length_mm)):
        slab = slabs[index]
        choices = [at for at, heat in enumerate(heats) if slab.slab.grade in heat.grades]
        if (hint := named.get(slab.hint, -1)) in choices:
            choices = [at for at in choices if sets[at] == sets[hint]] if sets[hint] in pooled else [hint]
        if choices:
            heat_of[index] = min(choices, key=filled_mm[slab.side].__getitem__)
            filled_mm[slab.side][heat_of[index]] += slab.length_mm
    return heat_of
