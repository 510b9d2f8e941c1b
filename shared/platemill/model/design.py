"""What passes between the stages of the method: shares of the day, designed slabs and cast templates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from platemill.model.day import Day, Order
from platemill.model.plan import MotherPlate, Slab, Step


@dataclass(frozen=True, slots=True, kw_only=True)
class Resources:
    """An amount of each resource, by its id. One that is not listed has none."""

    caster_charges: Mapping[str, int] = field(default_factory=dict)
    refiner_charges: Mapping[str, int] = field(default_factory=dict)
    mill_t: Mapping[str, float] = field(default_factory=dict)
    facility_t: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Share:
    """The part of the day that a job may use, and what it must know of the rest of the plan."""

    order_ids: tuple[str, ...] = ()
    made_plates: Mapping[str, int] = field(default_factory=dict)  # of these orders, in the rest of the plan
    capped_plates: Mapping[str, int] = field(default_factory=dict)  # the most to make, where another job may add some
    # The same two for orders by weight, as the length of their plates.
    made_mm: Mapping[str, int] = field(default_factory=dict)
    capped_mm: Mapping[str, int] = field(default_factory=dict)
    item_ids: tuple[str, ...] = ()
    room: Resources = field(default_factory=Resources)  # hard
    wanted: Resources = field(default_factory=Resources)  # soft: what the usage targets lack without this job
    # By metric, how far the rest of the plan is on the good side of a limit or target; negative on the bad side.
    # Tonnes for the two surplus ratios, and the unit of the shortfall for each of the plant's targets.
    slack: Mapping[str, float] = field(default_factory=dict)
    # A mother plate is one of these if it has the same size and the same plates of each order.
    banned: tuple[MotherPlate, ...] = ()
    favoured: tuple[MotherPlate, ...] = ()
    favour: float = 0  # what a favoured mother plate earns on top of its value
    # With a melt shop: the steps of the rest of the plan, and the minute before which no step may begin.
    booked: tuple[Step, ...] = ()
    now_min: int = 0

    def made(self, order: Order) -> int:
        """The order's quantity in the rest of the plan."""
        return (self.made_mm if order.is_by_weight else self.made_plates).get(order.order_id, 0)

    def open_quantity(self, day: Day, order: Order) -> int:
        """The most of the order that the job may make."""
        left = day.quantity(order).most - self.made(order)
        return min(left, (self.capped_mm if order.is_by_weight else self.capped_plates).get(order.order_id, left))


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignedSlab:
    """An order slab with its route, before it has a place in a strand."""

    slab: Slab
    width_mm: int
    mill: str
    value: float = 0  # what the plan loses without it
    charge: int = 0  # in a filled cast, the index of a charge whose grade set has room for it


@dataclass(frozen=True, slots=True, kw_only=True)
class ChargeTemplate:
    grade_set: str
    refiner: str = ""
    kept: bool = False  # the charge stays as the plan has it, and is here only as a neighbour
    steps: tuple[Step, ...] = ()  # if the plant has a melt shop


@dataclass(frozen=True, slots=True, kw_only=True)
class CastTemplate:
    """A cast without its slabs."""

    caster: str
    thickness_mm: float
    strand_widths_mm: tuple[int, ...]
    charges: tuple[ChargeTemplate, ...]
    kept_gap_mm: int = 0  # over the kept charges, the first strand's length less the second's


@dataclass(frozen=True, slots=True, kw_only=True)
class FilledCast:
    """A template with the order slabs meant for it. Surplus slabs come with cast-slab design."""

    template: CastTemplate
    slabs: tuple[DesignedSlab, ...] = ()
