"""A lower bound on a charge's cost. It needs only sums over the charge's slabs, so numpy rates all swaps at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from platemill.cast_slab.parts import CastLimits, OpenCharge, OrderSlab, Span
from platemill.rules.geometry.rolling import EPS

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

BROKEN = 1e5  # a charge that costs this much breaks a rule; the rest of its cost says by how much
_BROKEN_PER_T = 1e7


class LowerBound:
    """A slab's *features* are a column of numbers, with rows for each side.

    They are its length, whether it is clean and, for each mill, whether it goes there at all, as short, and as long.
    A cast slab with the most slabs needs a short one: no longer than its share of the greatest length. One with the
    fewest needs a long one: no shorter than its share of the least length.
    """

    def __init__(self, limits: CastLimits, charges: Sequence[OpenCharge]) -> None:
        self._limits = limits
        self._sides = range(len(limits.widths_mm))
        self._bundles = [(side, mill) for side in self._sides for mill in limits.slab_spans[side]]
        self._shortest_mm = [min(low for low, _ in spans.values()) for spans in limits.slab_spans]
        self._lightest_t = min(mm * rate for mm, rate in zip(self._shortest_mm, limits.t_per_mm, strict=True))
        caster, strands = limits.caster, len(limits.sides)
        # A strand of one cast slab has both of its edges in it.
        longest_t = caster.max_cast_slab_length_mm * max(limits.t_per_mm)
        edges = [
            min(charge.edges, 1 if caster.min_charge_t <= (2 * strands - 1) * longest_t else 2) for charge in charges
        ]
        self._clean_slabs = np.array(edges) * limits.fewest * limits.sides.count(0)
        gap_mm = caster.max_charge_gap_mm if strands > 1 else 0
        self.windows = np.array([(-gap_mm, gap_mm)] * len(charges))  # for the gap of each charge's strands
        self.size = 2 * len(self._sides) + 3 * len(self._bundles)
        self._kerf_t = [caster.torch_kerf_mm * limits.t_per_mm[side] for side, _ in self._bundles]
        self._crop_loss_t = np.array([charge.crop_loss_t for charge in charges])

    def window(self, charge: int) -> Span:
        return int(self.windows[charge, 0]), int(self.windows[charge, 1])

    def features(self, slab: OrderSlab, mill: str) -> list[int]:
        limits, column, sides = self._limits, [0] * self.size, len(self._sides)
        column[slab.side] = slab.length_mm
        column[sides + slab.side] = not slab.sensitive
        row = 2 * sides + self._bundles.index((slab.side, mill))
        is_short = slab.length_mm * limits.most <= limits.caster.max_cast_slab_length_mm
        is_long = slab.length_mm * limits.fewest >= limits.caster.min_cast_slab_length_mm
        column[row :: len(self._bundles)] = [1, is_short, is_long]
        return column

    def order_t(self, sums: Ints) -> Floats:
        """The order slabs with their torch cuts."""
        sides = len(self._sides)
        counts = sums[2 * sides : 2 * sides + len(self._bundles)]
        return np.asarray(np.dot(self._limits.t_per_mm, sums[:sides]) + np.dot(self._kerf_t, counts))

    def load_t(self, charges: Ints | int, sums: Ints) -> Floats:
        """What the charges weigh without surplus."""
        return np.asarray(self.order_t(sums) + self._crop_loss_t[charges])

    def surplus_t(self, charges: Ints | int, sums: Ints) -> Floats:
        """The surplus that charges need at least, given the sums of their slabs' features, a column for each."""
        limits, sides = self._limits, len(self._sides)
        counts, short, long = sums[2 * sides :].reshape(3, len(self._bundles), *sums.shape[1:])
        cast_slabs = np.maximum(-(-counts // limits.most), -((short - counts) // max(1, limits.most - 1)))
        lacks_long = (limits.fewest + 1) * cast_slabs - counts > long
        empty_places = np.maximum(lacks_long, cast_slabs * limits.fewest - counts)
        added = []
        for side in self._sides:
            shortest = [limits.slab_spans[side][mill][0] if at == side else 0 for at, mill in self._bundles]
            for_edges = (self._clean_slabs[charges] - sums[sides + side]) * self._shortest_mm[side]
            added.append(np.maximum(np.dot(shortest, empty_places), for_edges))
        if sides == 2:
            gap = sums[0] + added[0] - sums[1] - added[1]
            for side, excess in enumerate((self.windows[charges, 0] - gap, gap - self.windows[charges, 1])):
                added[side] = np.where(
                    excess > 0, np.maximum(added[side] + excess, self._shortest_mm[side]), added[side]
                )
        surplus_t = np.dot(limits.t_per_mm, added)
        lacking_t = limits.caster.min_charge_t - EPS / 2 - self.load_t(charges, sums)
        return np.where(lacking_t > surplus_t, np.maximum(lacking_t, self._lightest_t), surplus_t)

    def cost(self, charges: Ints | int, sums: Ints) -> Floats:
        surplus_t = self.surplus_t(charges, sums)
        return self.price(self.load_t(charges, sums) + surplus_t, surplus_t)

    def price(self, weight_t: Floats | float, surplus_t: Floats | float) -> Floats:
        """Excess counts more than in proportion, so that it spreads through full charges to one that has room."""
        limits = self._limits
        excess_t = np.maximum(0, weight_t - limits.caster.max_charge_t - EPS / 2) + limits.surplus_barred * surplus_t
        broken = np.where(excess_t > 0, BROKEN + _BROKEN_PER_T * excess_t * (1 + excess_t / 4), 0)
        return np.asarray(limits.surplus_price * surplus_t + broken)
