"""Where plates lie on a sheet: two stages of through cuts, as in rule P3."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platemill.model.plan import Piece
from platemill.model.plant import Cutting


class Plate(NamedTuple):
    order_id: str
    width_mm: int
    length_mm: int


class Offer(NamedTuple):
    """Plates that a pattern may take, and what each is worth to it at the master's duals."""

    plate: Plate
    plates: int
    prize: float
    lead_in_mm: int = 0  # the length that they need before a sheet's first plate; the longest counts


class MosaicSheet(NamedTuple):
    """The most room for a mosaic, without trim. It pays for the area that it takes up, or for the least."""

    width_mm: int
    length_mm: int
    min_area_mm2: int = 0
    cost_per_mm2: float = 0


@dataclass(frozen=True, slots=True)
class Layout:
    """Strips of plates: lanes along the sheet or, if `in_sections`, sections across it. One lane is simple."""

    strips: tuple[tuple[Plate, ...], ...]
    in_sections: bool = False

    @classmethod
    def simple(cls, plates: Iterable[Plate]) -> "Layout":
        return cls((tuple(plates),))

    @classmethod
    def of_strips(cls, strips: Iterable[Sequence[Plate]], *, in_sections: bool) -> "Layout":
        """Sections of one plate each merely follow one another, and so are one lane."""
        kept = tuple(tuple(strip) for strip in strips if strip)
        if in_sections and all(len(strip) == 1 for strip in kept):
            return cls.simple(strip[0] for strip in kept)
        return cls(kept, in_sections)

    @classmethod
    def of_pieces(cls, pieces: Iterable[Piece], cutting: Cutting) -> "Layout":
        """The layout of the order plates among these valid pieces."""
        placed = [piece for piece in pieces if piece.order_id]
        lanes, sections = defaultdict(list), defaultdict(list)
        for piece in placed:
            plate = Plate(piece.order_id, piece.width_mm, piece.length_mm)
            lanes[piece.y_mm].append(plate)
            sections[piece.x_mm].append(plate)
        width_mm = max(each.y_mm + each.width_mm for each in placed) - min(lanes)
        length_mm = max(each.x_mm + each.length_mm for each in placed) - min(sections)

        def faults(layout: Layout) -> tuple[bool, bool, int]:
            """Lanes mistaken for sections, or the reverse, can take less area and yet exceed the sheet."""
            width, length = layout.size_mm(cutting.kerf_mm)
            return not layout.obeys(cutting), width > width_mm or length > length_mm, width * length

        readings = cls.of_strips(lanes.values(), in_sections=False), cls.of_strips(sections.values(), in_sections=True)
        return min(readings, key=faults)

    @property
    def is_mosaic(self) -> bool:
        return self.in_sections or len(self.strips) > 1

    @property
    def takes_surplus(self) -> bool:
        """Whether a surplus plate across the whole end leaves two stages of cuts."""
        return self.in_sections or len(self.strips) == 1

    def counts(self) -> Counter[str]:
        return Counter(plate.order_id for strip in self.strips for plate in strip)

    def lengths_mm(self) -> dict[str, list[int]]:
        """The length of each plate, by its order."""
        lengths_mm = defaultdict(list)
        for strip in self.strips:
            for plate in strip:
                lengths_mm[plate.order_id].append(plate.length_mm)
        return lengths_mm

    def size_mm(self, kerf_mm: int) -> tuple[int, int]:
        """The width and length that the plates take up, without trim."""
        if self.in_sections:
            width = max(sum(plate.width_mm + kerf_mm for plate in strip) for strip in self.strips)
            length = sum(max(plate.length_mm for plate in strip) + kerf_mm for strip in self.strips)
        else:
            width = sum(max(plate.width_mm for plate in strip) + kerf_mm for strip in self.strips)
            length = max(sum(plate.length_mm + kerf_mm for plate in strip) for strip in self.strips)
        return width - kerf_mm, length - kerf_mm

    def lengthened(self, kerf_mm: int, longest_mm: Mapping[str, int]) -> "Layout":
        """The layout with these orders' plates grown, up to these lengths, into the gaps that other plates leave."""
        sheet_mm, strips = self.size_mm(kerf_mm)[1], []
        for strip in self.strips:
            section_mm = max(plate.length_mm for plate in strip)
            lane_gap_mm, plates = sheet_mm + kerf_mm - sum(plate.length_mm + kerf_mm for plate in strip), []
            for plate in strip:
                gap_mm = section_mm - plate.length_mm if self.in_sections else lane_gap_mm
                growth_mm = max(0, min(gap_mm, longest_mm.get(plate.order_id, 0) - plate.length_mm))
                plates.append(plate._replace(length_mm=plate.length_mm + growth_mm))
                lane_gap_mm -= growth_mm
            strips.append(tuple(plates))
        return Layout(tuple(strips), self.in_sections)

    def obeys(self, cutting: Cutting) -> bool:
        """Whether it keeps the limits of P3 and P4 that do not depend on the sheet."""
        counts = self.counts()
        if counts.total() > cutting.max_plates or len(counts) > cutting.max_orders:
            return False
        if self.is_mosaic:
            return (max(map(len, self.strips)) if self.in_sections else len(self.strips)) <= cutting.max_abreast
        widths = [plate.width_mm for plate in self.strips[0]]
        return max(widths) - min(widths) <= cutting.max_width_spread_mm

    def pieces(self, x_mm: int, y_mm: int, kerf_mm: int) -> list[Piece]:
        """The plates in their places, from this corner on."""
        placed = []
        for strip in self.strips:
            x, y = x_mm, y_mm
            for order_id, width, length in strip:
                placed.append(Piece(order_id=order_id, x_mm=x, y_mm=y, width_mm=width, length_mm=length))
                x, y = (x, y + width + kerf_mm) if self.in_sections else (x + length + kerf_mm, y)
            if self.in_sections:
                x_mm += max(plate.length_mm for plate in strip) + kerf_mm
            else:
                y_mm += max(plate.width_mm for plate in strip) + kerf_mm
        return placed
