"""Cast slabs onto two strands of one width, level in count and in length (C6)."""

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random

from platemill.cast_slab.parts import CastLimits, Group, Span, make_group

Strands = tuple[list[Group], list[Group]]


def split(limits: CastLimits, groups: Sequence[Group], edges: int, window: Span, rng: Random) -> Strands:
    """Two strands that share the clean cast slabs, with a gap as near to the window as exchanges bring it."""
    strands = _first_split(groups, edges, rng)
    clean = [min(edges, _clean(strand)) for strand in strands]
    while miss := _miss(gap := _length(strands[0]) - _length(strands[1]), window):
        for exchanges in (_cast_slab_exchanges(strands, gap, window), _slab_exchanges(limits, strands, gap, window)):
            valid = (new for new in exchanges if _clean(new[0]) >= clean[0] and _clean(new[1]) >= clean[1])
            better = next(valid, None)
            if better and _miss(_length(better[0]) - _length(better[1]), window) < miss:
                strands = better
                break
        else:
            break
    return strands


def _first_split(groups: Sequence[Group], edges: int, rng: Random) -> Strands:
    waiting = rng.sample(groups, len(groups))
    reserved = [group for group in waiting if group.clean][: 2 * edges]
    strands = reserved[::2], reserved[1::2]
    for group in sorted((group for group in waiting if group not in reserved), key=lambda group: -group.length_mm):
        min((strand for strand in strands if 2 * len(strand) < len(groups)), key=_length).append(group)
    return strands


def _cast_slab_exchanges(strands: Strands, gap: int, window: Span) -> Iterator[Strands]:
    """Swaps of two cast slabs, and moves of one from the strand that has more. The best gap comes first."""
    first, second = strands
    given = [[group] for group in first] + [[]] * (len(second) > len(first))
    taken = [[group] for group in second] + [[]] * (len(first) > len(second))
    for out, back in sorted(
        product(given, taken), key=lambda pair: _miss(gap + 2 * (_length(pair[1]) - _length(pair[0])), window)
    ):
        yield [g for g in first if g not in out] + back, [g for g in second if g not in back] + out


def _slab_exchanges(limits: CastLimits, strands: Strands, gap: int, window: Span) -> Iterator[Strands]:
    """Swaps and moves of slabs between cast slabs of one mill that add no surplus. The best gap comes first."""
    first, second = strands
    trades = [
        (gap + 2 * ((back.length_mm if back else 0) - (out.length_mm if out else 0)), one, out, other, back)
        for one, other in product(first, second)
        if one.mill == other.mill
        for out, back in product((*one.slabs, None), (*other.slabs, None))
        if out or back
    ]
    for _, one, out, other, back in sorted(trades, key=lambda trade: _miss(trade[0], window)):
        new_one = make_group(limits, 0, one.mill, (slab for slab in (*one.slabs, back) if slab and slab is not out))
        new_other = make_group(limits, 0, one.mill, (slab for slab in (*other.slabs, out) if slab and slab is not back))
        if new_one and new_other and new_one.surplus_mm + new_other.surplus_mm <= one.surplus_mm + other.surplus_mm:
            yield [new_one if g is one else g for g in first], [new_other if g is other else g for g in second]


def _length(strand: Sequence[Group]) -> int:
    return sum([group.order_mm + group.surplus_mm for group in strand])


def _clean(strand: Sequence[Group]) -> int:
    return sum(group.clean for group in strand)


def _miss(gap: int, window: Span) -> int:
    return max(window[0] - gap, gap - window[1], 0)
