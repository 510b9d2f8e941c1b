"""FBS: a mosaic strip by strip, each time the best strip that still fits."""

from collections import Counter
from collections.abc import Sequence

from platemill.model.plant import Cutting
from platemill.patterns.layout import Layout, Offer, Plate


def first_best_strip(
    offers: Sequence[Offer], width_mm: int, length_mm: int, cutting: Cutting, *, in_sections: bool
) -> list[Layout]:
    """The layout after each strip, on a sheet of this usable size. A shorter sheet may suit an earlier one."""
    kerf = cutting.kerf_mm

    def along(plate: Plate) -> int:
        return (plate.width_mm if in_sections else plate.length_mm) + kerf

    def across(plate: Plate) -> int:
        return (plate.length_mm if in_sections else plate.width_mm) + kerf

    sheet = Plate("", width_mm, length_mm)
    ranked = sorted((offer for offer in offers if offer.prize > 0), key=lambda offer: -offer.prize / along(offer.plate))
    taken: Counter[str] = Counter()

    def fill(depth_mm: int) -> tuple[float, list[Plate]]:
        """A strip of this depth, filled greedily, and its prize for each millimetre of the depth that it uses."""
        strip: list[Plate] = []
        orders, prize, room_mm = set(taken), 0.0, along(sheet)
        most = min(cutting.max_plates - taken.total(), cutting.max_abreast if in_sections else cutting.max_plates)
        for plate, plates, each in ranked:
            count = min(plates - taken[plate.order_id], room_mm // along(plate), most - len(strip))
            if (
                count > 0
                and across(plate) <= depth_mm
                and (plate.order_id in orders or len(orders) < cutting.max_orders)
            ):
                strip += [plate] * count
                orders.add(plate.order_id)
                prize, room_mm = prize + each * count, room_mm - along(plate) * count
        return (prize / max(map(across, strip)) if strip else 0), strip

    strips: list[list[Plate]] = []
    layouts, left_mm = [], across(sheet)
    while in_sections or len(strips) < cutting.max_abreast:
        depths = sorted({across(offer.plate) for offer in ranked if across(offer.plate) <= left_mm})
        _, strip = max(map(fill, depths), key=lambda filled: filled[0], default=(0, []))
        if not strip:
            break
        strips.append(strip)
        taken.update(plate.order_id for plate in strip)
        left_mm -= max(map(across, strip))
        layouts.append(Layout.of_strips(strips, in_sections=in_sections))
    return [layout for layout in layouts if layout.obeys(cutting)]
