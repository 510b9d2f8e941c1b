"""Which layouts of pieces two stages of through cuts can free: the geometry of rule P3."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from platemill.model.plan import Piece
from platemill.model.plant import Cutting
from platemill.rules.arrays import Floats

Millimetres = TypeVar("Millimetres", int, Floats)


def is_mosaic(pieces: Sequence[Piece]) -> bool:
    """Whether the pieces lie in more than one lane."""
    return len({piece.y_mm for piece in pieces}) > 1


def pieces_in(cutting: Cutting, room_mm: Millimetres, piece_mm: Millimetres) -> Millimetres:
    """How many pieces of this size fit into the room, with a kerf between each two."""
    return (room_mm + cutting.kerf_mm) // (piece_mm + cutting.kerf_mm)


def pieces_abreast(pieces: Sequence[Piece], kerf_mm: int) -> int | None:
    """The fewest pieces abreast, whether the sheet is slit or cross-cut first; None if neither frees the pieces."""
    lanes = _strips(((p.y_mm, p.width_mm, p.x_mm, p.length_mm) for p in pieces), kerf_mm)
    if lanes is not None and len(lanes) <= 1:
        return len(lanes)
    sections = _strips(((p.x_mm, p.length_mm, p.y_mm, p.width_mm) for p in pieces), kerf_mm)
    if sections is None:
        return None if lanes is None else len(lanes)
    return max(sections) if lanes is None else min(len(lanes), max(sections))


def _strips(boxes: Iterable[tuple[int, int, int, int]], kerf_mm: int) -> list[int] | None:
    """The number of pieces in each strip that the first stage cuts, or None if a cut has no room.

    A box is its offset and size across the strips, then its offset and size along them.
    """
    spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
    far_side: dict[int, int] = {}
    for across, breadth, along, extent in boxes:
        spans[across].append((along, along + extent))
        far_side[across] = max(far_side.get(across, across), across + breadth)
    for run in (far_side.items(), *spans.values()):
        if any(end + kerf_mm > start for (_, end), (start, _) in pairwise(sorted(run))):
            return None
    return [len(run) for run in spans.values()]
