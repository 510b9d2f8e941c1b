"""What makes one plan better than another. The unit is a tonne of order plate."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Objective:
    """The weights of a plan's value."""

    early_t_day: float = 0.01
    complete_order: float = 1
    rush_order: float = 10
    partial_order: float = 1
    waste_t: float = 1
    surplus_plate_t: float = 0.5
    surplus_slab_t: float = 0.4
    mother_plate: float = 1
    mosaic: float = 1
    cast: float = 50
    transition: float = 5
    mill_shortfall_t: float = 0.5
    # These two price the optional usage targets. They make penalties, which a plan states apart from its value.
    charge_shortfall: float = 150
    facility_shortfall_t: float = 0.5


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
