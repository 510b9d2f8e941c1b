"""What the plant's own checker is asked, and what it answers."""

from dataclasses import dataclass

from platemill.model.plan import MotherPlate

MAX_BATCH_PATTERNS = 200


@dataclass(frozen=True, slots=True, kw_only=True)
class Pattern:
    grade: str  # of the slab
    mother_plate: MotherPlate


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    approved: bool = False
    reason: str = ""
