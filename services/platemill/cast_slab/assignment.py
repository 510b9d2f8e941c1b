"""Which charge and which mill each slab has, and what that costs."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from random import Random
from typing import NamedTuple, Self

import numpy as np

from platemill.cast_slab.heuristic import Heuristic
from platemill.cast_slab.lower_bound import LowerBound
from platemill.cast_slab.parts import CastLimits, ChargeLayout, OpenCharge, OrderSlab, Span
from platemill.rules.geometry.rolling import EPS

_NO_LAYOUT = 1e13


class SlabMove(NamedTuple):
    """A slab's new place."""

    slab: int
    charge: int
    mill: str


class Assignment:
    """Slabs and charges go by their index. Dropped slabs lie in one more charge, `dropped`, and cost their value.

    Until `lay_out_all` is called, a charge costs its lower bound. From then on it costs what its layout does.
    """

    def __init__(
        self,
        limits: CastLimits,
        charges: Sequence[OpenCharge],
        slabs: Sequence[OrderSlab],
        room_t: Mapping[str, float],
        rng: Random,
    ) -> None:
        self.limits, self.charges, self.slabs = limits, charges, slabs
        self.bound, self.heuristic = LowerBound(limits, charges), Heuristic(limits, rng)
        self.dropped = len(charges)
        self.values = np.array([slab.value for slab in slabs])
        holds = [[slab.slab.grade in charge.grades for slab in slabs] for charge in charges]
        self.holds = np.array([*holds, [True] * len(slabs)], dtype=bool)  # by charge and slab
        self.charge_of = np.array(_first_assignment(limits, charges, slabs), dtype=np.int64)
        self.mill_of = [slab.mills[0] for slab in slabs]
        self.room_t = {mill: max(0, room_t.get(mill, 0)) for mill in limits.routes[0]}  # a dropped slab frees none
        columns = [self.bound.features(slab, slab.mills[0]) for slab in slabs]
        self.features = np.array(columns, dtype=np.int64).reshape(len(slabs), self.bound.size).T.copy()
        self.sums = self.features @ (self.charge_of[:, None] == np.arange(len(charges) + 1))
        self.costs = np.zeros(len(charges) + 1)
        self.layouts: list[ChargeLayout | None] = [None] * len(charges)
        self.laid_out = False
        self._known: dict[tuple[int, Span, tuple[tuple[OrderSlab, str], ...]], ChargeLayout | None] = {}
        self.use_bounds()

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    def members(self, charge: int) -> list[int]:
        return list((self.charge_of == charge).nonzero()[0].tolist())

    def copy(self) -> Self:
        twin = copy(self)
        for name in ("bound", "charge_of", "mill_of", "room_t", "features", "sums", "costs", "layouts"):
            setattr(twin, name, copy(getattr(self, name)))
        twin.bound.windows = self.bound.windows.copy()
        return twin

    def use_bounds(self) -> None:
        self.laid_out = False
        self.costs[:-1] = self.bound.cost(np.arange(self.dropped), self.sums[:, :-1])
        self.rate(self.dropped)

    def lay_out_all(self) -> None:
        self.laid_out = True
        for charge in range(self.dropped):
            self.rate(charge)

    def rate(self, charge: int) -> None:
        """Brings the charge's cost up to date."""
        if charge == self.dropped:
            self.costs[charge] = self.values[self.charge_of == charge].sum()
        elif self.laid_out:
            load = tuple((self.slabs[slab], self.mill_of[slab]) for slab in self.members(charge))
            key = charge, self.bound.window(charge), load
            if key not in self._known:
                bound_t = float(self.bound.surplus_t(charge, self.sums[:, charge]))
                self._known[key] = self.heuristic.lay_out(self.charges[charge], load, key[1], bound_t)
            self.set_layout(charge, self._known[key])
        else:
            self.costs[charge] = self.bound.cost(charge, self.sums[:, charge])

    def set_layout(self, charge: int, layout: ChargeLayout | None) -> None:
        self.layouts[charge] = layout
        self.costs[charge] = self.bound.price(layout.weight_t, layout.surplus_t) if layout else _NO_LAYOUT

    def move(self, changes: Iterable[SlabMove]) -> list[int]:
        """Makes the changes, and returns the charges that must be rated again."""
        touched = []
        for slab, charge, mill in changes:
            touched += [int(self.charge_of[slab]), charge]
            self.sums[:, self.charge_of[slab]] -= self.features[:, slab]
            if mill != self.mill_of[slab]:
                self.room_t[self.mill_of[slab]] += self.slabs[slab].mother_t
                self.room_t[mill] -= self.slabs[slab].mother_t
                self.mill_of[slab] = mill
                self.features[:, slab] = self.bound.features(self.slabs[slab], mill)
            self.charge_of[slab] = charge
            self.sums[:, charge] += self.features[:, slab]
        return list(dict.fromkeys(touched))

    def apply(self, changes: Iterable[SlabMove]) -> list[int]:
        touched = self.move(changes)
        for charge in touched:
            self.rate(charge)
        return touched

    def gain(self, changes: Sequence[SlabMove], first: int, needed: float) -> float:
        """What the changes would save, or 0 as soon as it is clear that it is less than `needed`."""
        undo = [SlabMove(slab, int(self.charge_of[slab]), self.mill_of[slab]) for slab, _, _ in changes]
        costs, layouts = self.costs.copy(), self.layouts.copy()
        touched = sorted(self.move(changes), key=lambda charge: charge != first)
        saved = float(costs[touched].sum())
        for charge in touched:
            if saved >= needed:
                self.rate(charge)
                saved -= self.costs[charge]
        self.move(undo)
        self.costs, self.layouts = costs, layouts
        return saved if saved >= needed else 0


def _first_assignment(limits: CastLimits, charges: Sequence[OpenCharge], slabs: Sequence[OrderSlab]) -> list[int]:
    """Each slab goes to the charge that its hint names, unless the hints overfill one of that grade set."""
    named = {charge.position: index for index, charge in enumerate(charges)}
    hinted_t = [charge.crop_loss_t for charge in charges]
    for slab in slabs:
        if slab.hint in named:
            hinted_t[named[slab.hint]] += (slab.length_mm + limits.caster.torch_kerf_mm) * limits.t_per_mm[slab.side]
    sets = [charge.template.grade_set for charge in charges]
    pooled = {name for name, weight in zip(sets, hinted_t, strict=True) if weight > limits.caster.max_charge_t + EPS}

    charge_of, filled_mm = [len(charges)] * len(slabs), [[0] * len(charges) for _ in limits.widths_mm]
    # Clean slabs are shared out before the sensitive ones, so that every charge gets some for its edges.
    for index in sorted(range(len(slabs)), key=lambda index: (slabs[index].sensitive, -slabs[index].length_mm)):
        slab = slabs[index]
        choices = [at for at, charge in enumerate(charges) if slab.slab.grade in charge.grades]
        if (hint := named.get(slab.hint, -1)) in choices:
            choices = [at for at in choices if sets[at] == sets[hint]] if sets[hint] in pooled else [hint]
        if choices:
            charge_of[index] = min(choices, key=filled_mm[slab.side].__getitem__)
            filled_mm[slab.side][charge_of[index]] += slab.length_mm
    return charge_of
