"""BFD: simple patterns by best fit, with the plates in falling order of their prize for each square millimetre."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from platemill.model.plant import Cutting
from platemill.patterns.layout import Layout, Offer, Plate


@dataclass(slots=True)
class _Bin:
    narrowest_mm: int
    widest_mm: int
    used_mm: int
    lead_in_mm: int = 0
    plates: list[Plate] = field(default_factory=list)
    orders: set[str] = field(default_factory=set)


def best_fit_decreasing(offers: Iterable[Offer], cutting: Cutting, longest_mm: Callable[[int], int]) -> list[Layout]:
    """Pack every plate that fits a sheet. `longest_mm` gives the usable length of a sheet for its widest plate."""
    if not (cutting.max_plates and cutting.max_orders):
        return []
    bins: list[_Bin] = []
    for plate, plates, _, lead_in_mm in sorted(
        offers, key=lambda offer: -offer.prize / (offer.plate.width_mm * offer.plate.length_mm)
    ):
        if plate.length_mm + lead_in_mm > longest_mm(plate.width_mm):
            continue
        open_bins = [each for each in bins if _takes(each, plate, lead_in_mm, cutting, longest_mm)]
        for _ in range(plates):
            if not open_bins:
                open_bins.append(_Bin(plate.width_mm, plate.width_mm, -cutting.kerf_mm))
                bins.append(open_bins[0])
            # The best fit wastes the least width, and then leaves the least length.
            best = min(open_bins, key=lambda each: (abs(each.widest_mm - plate.width_mm), -each.used_mm))
            best.plates.append(plate)
            best.orders.add(plate.order_id)
            best.used_mm += plate.length_mm + cutting.kerf_mm
            best.lead_in_mm = max(best.lead_in_mm, lead_in_mm)
            best.narrowest_mm = min(best.narrowest_mm, plate.width_mm)
            best.widest_mm = max(best.widest_mm, plate.width_mm)
            if not _takes(best, plate, lead_in_mm, cutting, longest_mm):
                open_bins.remove(best)
    return [Layout.simple(each.plates) for each in bins]


def _takes(bin_: _Bin, plate: Plate, lead_in_mm: int, cutting: Cutting, longest_mm: Callable[[int], int]) -> bool:
    widest_mm = max(bin_.widest_mm, plate.width_mm)
    return (
        widest_mm - min(bin_.narrowest_mm, plate.width_mm) <= cutting.max_width_spread_mm
        and len(bin_.plates) < cutting.max_plates
        and (plate.order_id in bin_.orders or len(bin_.orders) < cutting.max_orders)
        and bin_.used_mm + cutting.kerf_mm + plate.length_mm + max(bin_.lead_in_mm, lead_in_mm) <= longest_mm(widest_mm)
    )
