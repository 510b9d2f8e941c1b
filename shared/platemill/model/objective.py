"""What makes one plan better than another. The unit is a tonne of order plate."""

from dataclasses import dataclass
from typing import Any

Amount = Any  # a number, or a numpy array of numbers

_MAX_EARLY_DISCOUNT = 0.5


@dataclass(frozen=True, slots=True, kw_only=True)
class Objective:
    """The weights of a plan's value, and the only code that applies them.

    Every cost is linear. A solver that needs a rate, such as the cost of a tonne of steel, asks for one unit's cost.
    """

    early_t_day: float = 0.01
    complete_order: float = 1
    rush_order: float = 10
    rush_t: float = 0
    partial_order: float = 1
    waste_t: float = 1
    surplus_plate_t: float = 0.5
    surplus_slab_t: float = 0.4
    mother_plate: float = 1
    mosaic: float = 1
    cast: float = 50
    transition: float = 5
    mill_shortfall_t: float = 0.5
    waiting_min: float = 0.02
    # These two price the optional usage targets. They make penalties, which a plan states apart from its value.
    charge_shortfall: float = 150
    facility_shortfall_t: float = 0.5

    def tonne_value(self, days_early: int) -> float:
        """What a tonne of order plate earns if it is due this many days after the rush window."""
        return 1 - min(_MAX_EARLY_DISCOUNT, self.early_t_day * days_early)

    def completion_terms(self, *, orders: float, rush_orders: float, rush_t: float) -> dict[str, float]:
        """What complete orders earn on top of their plates, by the name of each weight."""
        return {
            "complete_order": self.complete_order * orders,
            "rush_order": self.rush_order * rush_orders,
            "rush_t": self.rush_t * rush_t,
        }

    def partial_cost(self, orders: Amount) -> Amount:
        """The cost of orders that are used but not complete."""
        return self.partial_order * orders

    def sheet_terms(
        self, *, waste_t: Amount = 0, surplus_plate_t: Amount = 0, mother_plates: Amount = 0, mosaics: Amount = 0
    ) -> dict[str, Amount]:
        """The costs of rolling and cutting, by the name of each weight."""
        return {
            "waste_t": self.waste_t * waste_t,
            "surplus_plate_t": self.surplus_plate_t * surplus_plate_t,
            "mother_plate": self.mother_plate * mother_plates,
            "mosaic": self.mosaic * mosaics,
        }

    def sheet_cost(self, *, steel_t: Amount = 0, kept_t: Amount = 0, **others: Amount) -> Amount:
        """The sum of `sheet_terms`. The waste is the steel that is used up, less the pieces that are kept of it."""
        return sum(self.sheet_terms(waste_t=steel_t - kept_t, **others).values())

    def cast_terms(
        self, *, casts: float = 0, transitions: float = 0, surplus_slab_t: float = 0, waiting_min: float = 0
    ) -> dict[str, float]:
        """The costs of casting, by the name of each weight."""
        return {
            "cast": self.cast * casts,
            "transition": self.transition * transitions,
            "surplus_slab_t": self.surplus_slab_t * surplus_slab_t,
            "waiting_min": self.waiting_min * waiting_min,
        }

    def cast_cost(self, **amounts: float) -> float:
        """The sum of `cast_terms`."""
        return float(sum(self.cast_terms(**amounts).values()))

    def shortfall_rate(self, resource: str) -> float:
        """The cost of each unit by which a resource, named as a field of `Resources`, misses its usage target."""
        per_tonne = {"mill_t": self.mill_shortfall_t, "facility_t": self.facility_shortfall_t}
        return (per_tonne | dict.fromkeys(("caster_charges", "refiner_charges"), self.charge_shortfall))[resource]


@dataclass(frozen=True, slots=True, kw_only=True)
class Target:
    """A soft lower bound on a metric. The penalty is for each order or tonne by which a plan falls short of it."""

    min: float = 0
    penalty: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Targets:
    """The paper's four soft bounds, each with the shortfall that its penalty prices."""

    rush_completion_ratio: Target | None = None  # min × rush orders − complete rush orders
    order_completion_ratio: Target | None = None  # min × used orders − complete orders
    yield_ratio: Target | None = None  # min × mother-plate tonnes − order and surplus tonnes on them
    average_slab_t: Target | None = None  # min × mother plates − tonnes of their slabs


@dataclass(frozen=True, slots=True, kw_only=True)
class Wishes:
    """What a planner asks of single orders. `held` is a hard rule; `must_make` may be impossible, so it is soft."""

    must_make: tuple[str, ...] = ()
    held: tuple[str, ...] = ()


# The weights that each preset changes; the rest stay the plant's. `rush` and `lean` are the paper's Settings 1 and 2.
PRESETS: dict[str, dict[str, float]] = {
    "balanced": {},
    "rush": {"rush_order": 40, "surplus_plate_t": 0.25, "surplus_slab_t": 0.2},
    "lean": {"rush_order": 3, "surplus_plate_t": 2, "surplus_slab_t": 2},
}

# The penalty for each order that must be made and is not. It outweighs a whole cast that is made for one order.
MUST_MAKE_PENALTY = 1e5
