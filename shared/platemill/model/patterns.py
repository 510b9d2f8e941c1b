"""What the plant's own checker is asked, and what it answers."""

from dataclasses import dataclass, field

from platemill.model.plan import MotherPlate

MAX_BATCH_PATTERNS = 200


@dataclass(frozen=True, slots=True, kw_only=True)
class Pattern:
    grade: str  # of the slab
    mother_plate: MotherPlate
    # These follow from the day, so they tell no two of its patterns apart. They are filled in for the checker alone.
    condition: str = field(default="", compare=False)
    coupon_mm: int = field(default=0, compare=False)
    thickness_adder_mm: float = field(default=0, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    approved: bool = False
    reason: str = ""
