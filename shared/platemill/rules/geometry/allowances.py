"""The allowances of a mother plate: the steel around its pieces that is cut away (P2)."""

from typing import NamedTuple

from platemill.model.plant import Cutting


class Allowance(NamedTuple):
    edge_trim_mm: int = 0  # on each side
    end_crop_mm: int = 0  # at each end

    @property
    def trims_mm(self) -> int:
        return 2 * self.edge_trim_mm

    @property
    def crops_mm(self) -> int:
        return 2 * self.end_crop_mm


NO_ALLOWANCE = Allowance()  # of a stock plate, which is already trimmed


def allowance_of(cutting: Cutting) -> Allowance:
    return Allowance(cutting.edge_trim_mm, cutting.end_crop_mm)
