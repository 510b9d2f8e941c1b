"""Whether any pattern with a plate of an order reaches `min_yield` (S5), with other plates and a surplus plate."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from platemill.model.day import Day, Order
from platemill.rules.arrays import Floats
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.bands import band_table, min_cover_mm
from platemill.rules.geometry.tables.orders import Kind, kinds_of, lead_in_mm, most_abreast
from platemill.rules.geometry.tables.ranges import SheetRanges
from platemill.rules.geometry.tables.slabs import SlabRange

Strips = tuple[tuple[int, ...], ...]  # lanes or sections, each with the indices of its plates' orders


class MotherSizes:
    """Every mother plate of one kind that some slabs give: for each width, spans of lengths."""

    def __init__(self, day: Day, slabs: Sequence[SlabRange], kind: Kind) -> None:
        table = band_table(day)
        number = np.array([kinds_of(day).index(kind)])
        widths = np.arange(1, 1 + max((table.widest_mm[table.page(each.route)] for each in slabs), default=0))
        trims, crops, rolled = np.zeros((3, len(widths)))
        layers: list[tuple[Floats, Floats]] = []  # each has one span for each width, from infinity to 0 if it is empty
        for each in slabs:
            sheets = SheetRanges.of(each, table.of(each.route, number).between(widths, widths))[0,]
            for known, found in (trims, sheets.trims_mm), (crops, sheets.crops_mm), (rolled, sheets.rolled_mm):
                np.copyto(known, found, where=sheets.exists)
            low = np.where(sheets.exists, sheets.min_length_mm, np.inf)
            high = sheets.max_length_mm * sheets.exists
            for known_low, known_high in layers:
                joins = (known_high == 0) | ((low <= known_high + 1) & (known_low <= high + 1))
                np.minimum(known_low, low, out=known_low, where=joins)
                np.maximum(known_high, high, out=known_high, where=joins)
                low = np.where(joins, np.inf, low)
                high = np.where(joins, 0, high)
            if high.any():
                layers.append((low, high))
        lows, highs = np.reshape(layers, (len(layers), 2, len(widths))).transpose(1, 0, 2)
        at = highs.nonzero()[1]
        self.room_width = (widths - trims)[at]
        self.crops = crops[at]
        self.shortest = lows[highs > 0]
        self.longest = highs[highs > 0]
        self.owed = min_cover_mm(day.plant.cutting, widths, rolled, kind.thickness_mm)[at]


class YieldSearch:
    """Tries the two-stage patterns that hold the first of `orders`, until one reaches the yield."""

    def __init__(self, day: Day, sizes: MotherSizes, orders: Sequence[Order]) -> None:
        plant = day.plant
        thickness_mm = orders[0].thickness_mm
        self._day = day
        self._cutting = plant.cutting
        self._sizes = sizes
        self._orders = orders
        self._abreast = most_abreast(plant.cutting, thickness_mm)
        self._surplus = plant.max_surplus_ratio > 0 and self._cutting.max_surplus_length_mm > 0
        self._tolerance_mm2 = EPS / plant.tonnes(thickness_mm, 1, 1)
        self.tried = 0

    def is_out_of_reach(self, most_patterns: int) -> bool:
        """True only with proof. A search that runs out of patterns to try proves nothing."""
        sizes = self._sizes
        usable = sizes.room_width * (sizes.longest - sizes.crops - lead_in_mm(self._orders[0]))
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
        lead_mm = max(lead_in_mm(order) for strip in plates for order in strip)
        return self._rate(*size, lead_mm, area, is_valid, dict.fromkeys(places) if self._surplus else ())

    def _rate(
        self,
        width_mm: int,
        length_mm: int,
        lead_mm: int,
        area: int,
        is_valid: bool,
        places: Iterable[tuple[int, int]],
    ) -> tuple[bool, bool]:
        """The size is that of the shortest plates, and the area that of the longest, so a range errs towards yield."""
        cutting, sizes = self._cutting, self._sizes
        crops = sizes.crops + lead_mm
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
