"""The lengths that a slab may have within a cast slab: rules S1 and C5.

A slab's *even share* is the longest cast slab over the fewest slabs in one. Slabs up to that length can all lie beside
one another. A *long* slab is over it, and needs shorter ones beside it. A *short* slab fits beside any long one.
"""

from typing import NamedTuple

from platemill.model.plant import Caster, SlabLimit


class SlabLengths(NamedTuple):
    """Slab lengths that are alike in what they ask of the other slabs in their cast slab."""

    min_length_mm: int
    max_length_mm: int
    is_short: bool = False
    shorts_needed: int = 0  # beside each of them, if they are long


def castable_lengths_mm(caster: Caster, row: SlabLimit) -> list[tuple[int, int]]:
    """Of a mill's slab lengths, the spans that some other slabs make up to a valid cast slab, from the shortest."""
    shortest = max(1, row.min_length_mm)
    most_slabs = min(caster.max_slabs_per_cast_slab, caster.max_cast_slab_length_mm // shortest)
    spans: list[tuple[int, int]] = []
    for others in reversed(range(_fewest_slabs(caster) - 1, most_slabs)):
        low = max(shortest, caster.min_cast_slab_length_mm - others * row.max_length_mm)
        high = min(row.max_length_mm, caster.max_cast_slab_length_mm - others * shortest)
        if low <= high:
            spans.append((spans.pop()[0] if spans and low <= spans[-1][1] + 1 else low, high))
    return spans


def slab_lengths(caster: Caster, row: SlabLimit) -> list[SlabLengths]:
    """The castable lengths, from the shortest. If some are long, they are split into short, middling and long ones."""
    spans = castable_lengths_mm(caster, row)
    even_mm = caster.max_cast_slab_length_mm // _fewest_slabs(caster)
    if not spans or (longest_mm := spans[-1][1]) <= even_mm:
        return [SlabLengths(*span) for span in spans]
    others = _fewest_slabs(caster) - 1
    short_mm = (caster.max_cast_slab_length_mm - longest_mm) // others
    kinds = (
        SlabLengths(1, short_mm, is_short=True),
        SlabLengths(short_mm + 1, even_mm),
        SlabLengths(even_mm + 1, longest_mm, shorts_needed=others),
    )
    parts = (
        kind._replace(min_length_mm=max(low, kind.min_length_mm), max_length_mm=min(high, kind.max_length_mm))
        for low, high in spans
        for kind in kinds
    )
    return [part for part in parts if part.min_length_mm <= part.max_length_mm]


def _fewest_slabs(caster: Caster) -> int:
    return max(1, caster.min_slabs_per_cast_slab)
