"""Whether any pattern with a plate of an order reaches `min_yield` (S5), with other plates and a surplus plate."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.plant import Cutting
from platemill.rules.diagnosis.supply import Floats, Supply
from platemill.rules.geometry.allowances import allowance_bands
from platemill.rules.geometry.rolling import EPS

Strips = tuple[tuple[int, ...], ...]  # lanes or sections, each with the indices of its plates' orders


class MotherSizes:
    """Every mother plate of one thickness and condition that some supplies give: for each width, spans of lengths."""

    def __init__(self, cutting: Cutting, supplies: Sequence[Supply], thickness_mm: float, condition: str) -> None:
        supplies = [supply for supply in supplies if supply.route(supply.min_width_mm).rolls(condition)]
        widest = max((row.max_width_mm for supply in supplies for row in supply.mill.plate_limits), default=0)
        widths, allowances = np.arange(1.0, widest + 1), np.zeros((widest, 3))
        for narrowest_mm, widest_mm, each in allowance_bands(cutting, thickness_mm, condition):
            allowances[narrowest_mm - 1 : widest_mm] = each.trims_mm, each.crops_mm, each.thickness_adder_mm
        layers: list[tuple[Floats, Floats]] = []
        for supply in supplies:
            low, high = supply.lengths_mm(np.array(thickness_mm), allowances[:, 2], widths, widths)
            for known_low, known_high in layers:
                joins = (known_high == 0) | ((low <= known_high + 1) & (known_low <= high + 1))
                np.minimum(known_low, low, out=known_low, where=joins)
                np.maximum(known_high, high, out=known_high, where=joins)
                low, high = np.where(joins, np.inf, low), np.where(joins, 0, high)
            if high.any():
                layers.append((low, high))
        table = np.hstack([np.empty((3, 0)), *(np.array([widths, low, high])[:, high > 0] for low, high in layers)])
        trims, self.crops, adders = allowances[table[0].astype(int) - 1].T
        self.room_width, self.shortest, self.longest = table[0] - trims, table[1], table[2]
        # For each millimetre of length, the area that the pieces must cover. The adder weighs in the mother plate.
        self.owed = cutting.min_yield * table[0] * (1 + adders / thickness_mm)


class YieldSearch:
    """Tries the two-stage patterns that hold the first of `orders`, until one reaches the yield."""

    def __init__(self, day: Day, sizes: MotherSizes, orders: Sequence[Order]) -> None:
        plant, self._day = day.plant, day
        self._cutting, self._sizes, self._orders = plant.cutting, sizes, orders
        thickness_mm = orders[0].thickness_mm
        self._abreast = self._cutting.max_abreast if thickness_mm <= self._cutting.max_mosaic_thickness_mm else 1
        self._surplus = plant.max_surplus_ratio > 0 and self._cutting.max_surplus_length_mm > 0
        self._tolerance_mm2 = EPS / plant.tonnes(thickness_mm, 1, 1)
        self.tried = 0

    def is_out_of_reach(self, most_patterns: int) -> bool:
        """True only with proof. A search that runs out of patterns to try proves nothing."""
        sizes = self._sizes
        usable = sizes.room_width * (sizes.longest - sizes.crops - self._orders[0].coupon_mm)
        if not (usable >= sizes.owed * sizes.longest - self._tolerance_mm2).any():
            return True
        for lanes in (True, False) if self._abreast > 1 else (True,):
            waiting: list[Iterator[Strips]] = [iter([((0,),)])]
            while waiting:
                strips = next(waiting[-1], None)
                if strips is None:
                    waiting.pop()
                    continue
                self.tried += 1
                fits, reaches = self._judge(strips, lanes)
                if reaches or self.tried > most_patterns:
                    return False
                if fits:
                    waiting.append(self._with_one_more(strips, lanes))
        return True

    def _with_one_more(self, strips: Strips, lanes: bool) -> Iterator[Strips]:
        """Indices never fall, within a strip or from one strip's head to the next, so few patterns come twice."""
        counts = Counter(index for strip in strips for index in strip)
        if counts.total() >= self._cutting.max_plates:
            return
        known = sorted(counts) if len(counts) >= self._cutting.max_orders else range(len(self._orders))
        addable = [index for index in known if counts[index] < self._day.most_plates(self._orders[index])]
        if lanes or len(strips[-1]) < self._abreast:
            yield from ((*strips[:-1], (*strips[-1], index)) for index in addable if index >= strips[-1][-1])
        if not lanes or len(strips) < self._abreast:
            yield from ((*strips, (index,)) for index in addable if index >= strips[-1][0])

    def _judge(self, strips: Strips, lanes: bool) -> tuple[bool, bool]:
        """Whether the pattern fits some mother plate, and whether it reaches the yield on one."""
        kerf = self._cutting.kerf_mm
        plates = [[self._orders[index] for index in strip] for strip in strips]
        boxes = [[(o.width_mm, o.length_mm) if lanes else (o.length_mm, o.width_mm) for o in strip] for strip in plates]
        breadths = [max(breadth for breadth, _ in strip) for strip in boxes]
        extents = [sum(extent + kerf for _, extent in strip) for strip in boxes]
        across = sum(breadths) + kerf * len(strips)
        widths = [order.width_mm for strip in plates for order in strip]
        is_mosaic = len(strips) > 1 if lanes else max(map(len, strips)) > 1
        is_valid = is_mosaic or max(widths) - min(widths) <= self._cutting.max_width_spread_mm
        if not is_valid and self._abreast <= 1:
            return False, False

        # A surplus plate ends a strip or has its own. Each place is the room that is lost across and along the strips.
        in_strips = [(across - kerf - breadth, extent) for breadth, extent in zip(breadths, extents, strict=True)]
        if lanes:
            places = in_strips * is_valid + [(across, 0)] * (len(strips) < self._abreast)
        else:
            places = [
                (along, lost) for (lost, along), s in zip(in_strips, strips, strict=True) if len(s) < self._abreast
            ]
            places += [(0, across)] * is_valid
        size = (across - kerf, max(extents) - kerf) if lanes else (max(extents) - kerf, across - kerf)
        area = sum(order.width_mm * order.longest_mm for strip in plates for order in strip)
        coupon_mm = max(order.coupon_mm for strip in plates for order in strip)
        return self._rate(*size, coupon_mm, area, is_valid, dict.fromkeys(places) if self._surplus else ())

    def _rate(
        self,
        width_mm: int,
        length_mm: int,
        coupon_mm: int,
        area: int,
        is_valid: bool,
        places: Iterable[tuple[int, int]],
    ) -> tuple[bool, bool]:
        """The size is that of the shortest plates, and the area that of the longest, so a range errs towards yield."""
        cutting, sizes = self._cutting, self._sizes
        crops = sizes.crops + coupon_mm
        shortest = np.maximum(sizes.shortest, length_mm + crops)
        fits = (sizes.room_width >= width_mm) & (shortest <= sizes.longest)
        if not fits.any():
            return False, False
        crops, shortest, longest, owed = crops[fits], shortest[fits], sizes.longest[fits], sizes.owed[fits]
        covered, grown = area + self._tolerance_mm2, np.clip(crops + area / width_mm, shortest, longest)
        if is_valid and (owed * grown <= np.minimum(covered, width_mm * (grown - crops) + self._tolerance_mm2)).any():
            return True, True
        for lost_width, lost_length in places:
            breadth, taken = sizes.room_width[fits] - lost_width, crops + lost_length
            # The plate is best as short as can be, unless its surplus plate gains on the yield as it grows.
            low = np.maximum(shortest, taken + cutting.min_surplus_length_mm)
            length = np.where(
                breadth > owed, np.maximum(low, np.minimum(longest, taken + cutting.max_surplus_length_mm)), low
            )
            surplus = breadth * np.minimum(length - taken, cutting.max_surplus_length_mm)
            if (
                (length <= longest) & (breadth >= cutting.min_surplus_width_mm) & (owed * length <= covered + surplus)
            ).any():
                return True, True
        return True, False
