"""How long a charge takes to cast, and how long it waits: rules T1 and T2."""

import math
from collections.abc import Sequence
from itertools import pairwise

from platemill.model.plan import Cast, Step
from platemill.model.plant import Caster, CastingSpeed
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


def waits_min(steps: Sequence[Step], transfer_min: int) -> list[int]:
    """How long a charge waits before each step but its first (T2)."""
    return [second.start_min - first.end_min - transfer_min for first, second in pairwise(steps)]
