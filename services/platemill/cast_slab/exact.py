"""The layout of one charge by an exact model, which also chooses the slabs to drop and their mills.

Importing ortools takes a large part of a second, so this module is imported only when it is needed.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from platemill.cast_slab.parts import CastLimits, ChargeLayout, Group, OpenCharge, OrderSlab, Span, make_layout
from platemill.model.jobs import Budget
from platemill.rules.geometry.rolling import EPS

_COST_SCALE = 10**6
_GRAMS = 10**6


class ExactCharge:
    """Each strand is a row of places for cast slabs. The first of them are the edges, and unused ones come last."""

    def __init__(
        self,
        limits: CastLimits,
        charge: OpenCharge,
        slabs: Sequence[OrderSlab],
        mill_t: Mapping[str, float],
        window: Span,
    ):
        """`mill_t` is what these slabs may take of each mill in all."""
        self._limits, self._charge, self._slabs = limits, charge, slabs
        self._model = model = cp_model.CpModel()
        self._sent = {(slab, mill): model.new_bool_var("") for slab in slabs for mill in slab.mills}
        self._places = [
            [_Place(model, limits, side, slabs, self._sent, clean=at < charge.edges) for at in range(self._size(side))]
            for side in limits.sides
        ]
        for slab in slabs:
            mills = [self._sent[slab, mill] for mill in slab.mills]
            model.add_at_most_one(mills)
            model.add(
                sum(place.holds[slab] for row in self._places for place in row if slab in place.holds) == sum(mills)
            )
        for mill, room_t in mill_t.items():
            grams = sum(math.floor(s.mother_t * _GRAMS) * sent for (s, at), sent in self._sent.items() if at == mill)
            model.add(grams <= math.floor(room_t * _GRAMS))
        self._limit_strands(window)

    def solve(self, below: float, budget: Budget) -> ChargeLayout | None:
        """The cheapest layout found, in surplus and dropped value, if it costs less than `below`."""
        limits, model = self._limits, self._model
        cost = sum(round(slab.value * _COST_SCALE) for slab in self._slabs) + sum(
            round(limits.surplus_price * limits.t_per_mm[side] * _COST_SCALE) * place.surplus_mm
            for side, row in zip(limits.sides, self._places, strict=True)
            for place in row
        )
        # A change of mill costs a trifle, so that none is made for no gain.
        for (slab, mill), sent in self._sent.items():
            cost -= (round(slab.value * _COST_SCALE) - (mill != slab.mills[0])) * sent
        if below < math.inf:
            model.add(cost <= math.floor(below * _COST_SCALE))
        model.minimize(cost)

        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = budget.seed % 2**31
        solver.parameters.max_deterministic_time = budget.work
        solver.parameters.max_time_in_seconds = budget.seconds
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_probing_level = 0
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        strands = ([place.group(solver) for place in row if solver.value(place.used)] for row in self._places)
        return make_layout(limits, self._charge, strands)

    def _size(self, side: int) -> int:
        """The most cast slabs that a strand could need."""
        limits, caster = self._limits, self._limits.caster
        longest_mm = caster.max_charge_t / sum(limits.t_per_mm[at] for at in limits.sides) + caster.max_charge_gap_mm
        shortest_slab_mm = min(low for low, _ in limits.slab_spans[side].values())
        fit = int(longest_mm / max(caster.min_cast_slab_length_mm, limits.fewest * shortest_slab_mm) + EPS)
        return max(1, min(fit, len(self._slabs) + 2 + 2 * math.ceil(longest_mm / self._longest_cast_slab_mm(side))))

    def _longest_cast_slab_mm(self, side: int) -> int:
        longest_slab_mm = max(high for _, high in self._limits.slab_spans[side].values())
        return max(1, min(self._limits.caster.max_cast_slab_length_mm, self._limits.most * longest_slab_mm))

    def _limit_strands(self, window: Span) -> None:
        limits, model, caster = self._limits, self._model, self._limits.caster
        for row in self._places:
            model.add(row[0].used == 1)
            for place, following in pairwise(row):
                model.add_implication(following.used, place.used)
        lengths = [sum(place.length_mm for place in row) for row in self._places]
        if len(lengths) == 2:
            first, second = (sum(place.used for place in row) for row in self._places)
            model.add_linear_constraint(first - second, -1, 1)
            model.add_linear_constraint(lengths[0] - lengths[1], *window)
        # Weight goes by area, which is whole: both strands have one thickness.
        t_per_mm2 = limits.t_per_mm[0] / limits.widths_mm[0]
        area = sum(
            limits.widths_mm[side] * (length + caster.torch_kerf_mm * sum(place.slabs for place in row))
            for side, length, row in zip(limits.sides, lengths, self._places, strict=True)
        )
        least = (caster.min_charge_t - self._charge.crop_loss_t - EPS / 4) / t_per_mm2
        most = (caster.max_charge_t - self._charge.crop_loss_t + EPS / 4) / t_per_mm2
        model.add_linear_constraint(area, math.ceil(least), math.floor(most))


class _Place:
    """A cast slab that may be made: its mill, its order slabs, and the number and length of its surplus slabs."""

    def __init__(
        self,
        model: cp_model.CpModel,
        limits: CastLimits,
        side: int,
        slabs: Sequence[OrderSlab],
        sent: Mapping[tuple[OrderSlab, str], cp_model.IntVar],
        *,
        clean: bool,
    ) -> None:
        caster, spans = limits.caster, limits.slab_spans[side]
        self.used = model.new_bool_var("")
        self.mills = {mill: model.new_bool_var("") for mill in spans}
        self.holds = {s: model.new_bool_var("") for s in slabs if s.side == side and not (clean and s.sensitive)}
        self.surplus_mm = model.new_int_var(0, 0 if limits.surplus_barred else caster.max_cast_slab_length_mm, "")
        self.length_mm = self.surplus_mm + sum(slab.length_mm * held for slab, held in self.holds.items())
        self.surplus_slabs = surplus_slabs = model.new_int_var(0, limits.most, "")
        self.slabs = count = surplus_slabs + sum(self.holds.values())
        model.add(sum(self.mills.values()) == self.used)
        model.add(count >= limits.fewest * self.used)
        model.add(count <= limits.most * self.used)
        model.add(self.length_mm >= caster.min_cast_slab_length_mm * self.used)
        model.add(self.length_mm <= caster.max_cast_slab_length_mm * self.used)
        for mill, chosen in self.mills.items():
            model.add(self.surplus_mm >= spans[mill][0] * surplus_slabs).only_enforce_if(chosen)
            model.add(self.surplus_mm <= spans[mill][1] * surplus_slabs).only_enforce_if(chosen)
            for slab, held in self.holds.items():
                model.add_bool_or([~held, ~chosen, *([sent[slab, mill]] if mill in slab.mills else [])])

    def group(self, solver: cp_model.CpSolver) -> Group:
        slabs = tuple(slab for slab, held in self.holds.items() if solver.value(held))
        mill = next(mill for mill, chosen in self.mills.items() if solver.value(chosen))
        surplus = solver.value(self.surplus_mm), solver.value(self.surplus_slabs)
        return Group(mill, slabs, sum(slab.length_mm for slab in slabs), *surplus)
