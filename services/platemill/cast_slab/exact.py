"""The layout of one charge by an exact model, which also chooses the slabs to drop and their mills.

Importing ortools takes a large part of a second, so this module is imported only when it is needed.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from platemill.cast_slab.parts import Group, Heat, Layout, Mould, OrderSlab, Span, make_layout
from platemill.model.jobs import Budget
from platemill.rules.geometry.rolling import EPS

_COST_SCALE = 10**6
_GRAMS = 10**6


class ExactCharge:
    """Each strand is a row of places for cast slabs. The first of them are the edges, and unused ones come last."""

    def __init__(self, mould: Mould, heat: Heat, slabs: Sequence[OrderSlab], mill_t: Mapping[str, float], window: Span):
        """`mill_t` is what these slabs may take of each mill in all."""
        self._mould, self._heat, self._slabs = mould, heat, slabs
        self._model = model = cp_model.CpModel()
        self._sent = {(slab, mill): model.new_bool_var("") for slab in slabs for mill in slab.mills}
        self._places = [
            [_Place(model, mould, side, slabs, self._sent, clean=at < heat.edges) for at in range(self._size(side))]
            for side in mould.sides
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

    def solve(self, below: float, budget: Budget) -> Layout | None:
        """The cheapest layout found, in surplus and dropped value, if it costs less than `below`."""
        mould, model = self._mould, self._model
        cost = sum(round(slab.value * _COST_SCALE) for slab in self._slabs) + sum(
            round(mould.surplus_price * mould.t_per_mm[side] * _COST_SCALE) * place.surplus_mm
            for side, row in zip(mould.sides, self._places, strict=True)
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
        return make_layout(mould, ([p.group(solver) for p in row if solver.value(p.used)] for row in self._places))

    def _size(self, side: int) -> int:
        """The most cast slabs that a strand could need."""
        mould, caster = self._mould, self._mould.caster
        longest_mm = caster.max_charge_t / sum(mould.t_per_mm[at] for at in mould.sides) + caster.max_charge_gap_mm
        shortest_slab_mm = min(low for low, _ in mould.slab_spans[side].values())
        fit = int(longest_mm / max(caster.min_cast_slab_length_mm, mould.fewest * shortest_slab_mm) + EPS)
        return max(1, min(fit, len(self._slabs) + 2 + 2 * math.ceil(longest_mm / self._longest_cast_slab_mm(side))))

    def _longest_cast_slab_mm(self, side: int) -> int:
        longest_slab_mm = max(high for _, high in self._mould.slab_spans[side].values())
        return max(1, min(self._mould.caster.max_cast_slab_length_mm, self._mould.most * longest_slab_mm))

    def _limit_strands(self, window: Span) -> None:
        mould, model, caster = self._mould, self._model, self._mould.caster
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
        t_per_mm2 = mould.t_per_mm[0] / mould.widths_mm[0]
        area = sum(mould.widths_mm[side] * length for side, length in zip(mould.sides, lengths, strict=True))
        least, most = (caster.min_charge_t - EPS / 4) / t_per_mm2, (caster.max_charge_t + EPS / 4) / t_per_mm2
        model.add_linear_constraint(area, math.ceil(least), math.floor(most))


class _Place:
    """A cast slab that may be made: its mill, its order slabs, and the number and length of its surplus slabs."""

    def __init__(
        self,
        model: cp_model.CpModel,
        mould: Mould,
        side: int,
        slabs: Sequence[OrderSlab],
        sent: Mapping[tuple[OrderSlab, str], cp_model.IntVar],
        *,
        clean: bool,
    ) -> None:
        caster, spans = mould.caster, mould.slab_spans[side]
        self.used = model.new_bool_var("")
        self.mills = {mill: model.new_bool_var("") for mill in spans}
        self.holds = {s: model.new_bool_var("") for s in slabs if s.side == side and not (clean and s.sensitive)}
        self.surplus_mm = model.new_int_var(0, 0 if mould.surplus_barred else caster.max_cast_slab_length_mm, "")
        self.length_mm = self.surplus_mm + sum(slab.length_mm * held for slab, held in self.holds.items())
        surplus_slabs = model.new_int_var(0, mould.most, "")
        count = surplus_slabs + sum(self.holds.values())
        model.add(sum(self.mills.values()) == self.used)
        model.add(count >= mould.fewest * self.used)
        model.add(count <= mould.most * self.used)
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
        return Group(mill, slabs, sum(slab.length_mm for slab in slabs), solver.value(self.surplus_mm))
