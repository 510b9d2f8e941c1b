"""How long a charge takes to cast, and how long it waits: rules T1 and T2."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from platemill.model.plan import Cast, Step
from platemill.model.plant import Caster, CastingSpeed, Downtime, MeltShop, Plant
from platemill.rules.geometry.casting import lost_lengths_mm
from platemill.rules.geometry.rolling import EPS


def casting_speed(caster: Caster, thickness_mm: float) -> CastingSpeed | None:
    return next((row for row in caster.speeds if thickness_mm <= row.max_thickness_mm), None)


def casting_minutes(caster: Caster, thickness_mm: float, length_mm: float) -> range:
    """The minutes in which a strand of this length may be cast (T1)."""
    if not (speed := casting_speed(caster, thickness_mm)):
        return range(0)
    least, most = (math.ceil(length_mm / 1000 / m_min - EPS) for m_min in (speed.max_m_min, speed.min_m_min))
    return range(least, most + 1)


def cast_length_mm(caster: Caster, cast: Cast, at: int) -> int:
    """The longer strand of the charge at this index, with the steel that it loses."""
    strands = zip(cast.charges[at].strands, lost_lengths_mm(caster, cast, at), strict=True)
    return max((strand.length_mm + lost_mm for strand, lost_mm in strands), default=0)


def length_limits_mm(
    plant: Plant, caster: Caster, thickness_mm: float, widths_mm: Sequence[int]
) -> tuple[float, float]:
    """The least and the most that the longer strand of a charge can measure at this section (C4, C6, C8)."""
    t_per_mm = plant.tonnes(thickness_mm, sum(widths_mm), 1)
    kerfs_mm = 2 * caster.max_slabs_per_cast_slab * caster.torch_kerf_mm  # what one strand may lose beyond the other
    lead_mm = (caster.max_charge_gap_mm + kerfs_mm) * max(widths_mm) / sum(widths_mm) if len(widths_mm) > 1 else 0
    return caster.min_charge_t / t_per_mm, caster.max_charge_t / t_per_mm + lead_mm


def waits_min(steps: Sequence[Step], transfer_min: int) -> list[int]:
    """How long a charge waits before each step but its first (T2)."""
    return [second.start_min - first.end_min - transfer_min for first, second in pairwise(steps)]


def downtimes_in(shop: MeltShop, step: Step) -> list[Downtime]:
    """The downtimes of the step's unit that overlap it (T4), the earliest first."""
    own = (each for each in shop.downtimes if each.unit == step.unit)
    met = (each for each in own if each.start_min < step.end_min and step.start_min < each.end_min)
    return sorted(met, key=lambda each: each.start_min)


def open_stretches_min(shop: MeltShop, unit: str, start_min: int, end_min: int) -> Iterator[int]:
    """The lengths of the stretches between these minutes in which the unit is not down (T4)."""
    downtimes = sorted((each.start_min, each.end_min) for each in shop.downtimes if each.unit == unit)
    for down_min, up_min in [*downtimes, (end_min, end_min)]:
        yield max(0, min(down_min, end_min) - start_min)
        start_min = max(start_min, up_min)
