"""The allowances of a mother plate: the trim and crop that are cut away (P2), and the added thickness (S2)."""

from collections.abc import Iterator
from typing import NamedTuple

from platemill.model.plant import Cutting

ANY_WIDTH_MM = 10**9


class Allowance(NamedTuple):
    edge_trim_mm: int = 0  # on each side
    end_crop_mm: int = 0  # at each end
    thickness_adder_mm: float = 0

    @property
    def trims_mm(self) -> int:
        return 2 * self.edge_trim_mm

    @property
    def crops_mm(self) -> int:
        return 2 * self.end_crop_mm


NO_ALLOWANCE = Allowance()  # of a stock plate, which is already trimmed


class AllowanceBand(NamedTuple):
    """Mother-plate widths that have one allowance."""

    min_width_mm: int
    max_width_mm: int
    allowance: Allowance


def allowance_bands(cutting: Cutting, thickness_mm: float, condition: str) -> Iterator[AllowanceBand]:
    """All widths, from the narrowest. A row of the table holds for the widths that no earlier row has matched."""
    covered_mm = 0
    for row in cutting.allowances:
        is_for_condition = not row.conditions or condition in row.conditions
        if thickness_mm <= row.max_thickness_mm and is_for_condition and row.max_width_mm > covered_mm:
            trim_mm = cutting.edge_trim_mm if row.edge_trim_mm is None else row.edge_trim_mm
            crop_mm = cutting.end_crop_mm if row.end_crop_mm is None else row.end_crop_mm
            yield AllowanceBand(covered_mm + 1, row.max_width_mm, Allowance(trim_mm, crop_mm, row.thickness_adder_mm))
            covered_mm = row.max_width_mm
    yield AllowanceBand(covered_mm + 1, ANY_WIDTH_MM, Allowance(cutting.edge_trim_mm, cutting.end_crop_mm))


def allowance_of(cutting: Cutting, thickness_mm: float, width_mm: int, condition: str) -> Allowance:
    """The allowance of a mother plate of this ordered thickness and this whole width."""
    for band in allowance_bands(cutting, thickness_mm, condition):
        if width_mm <= band.max_width_mm:
            break
    return band.allowance
