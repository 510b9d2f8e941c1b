"""FBS: mosaics strip by strip, each the best that a knapsack finds in the room that is left.

One pass is the paper's heuristic. Further passes take a few strips out and fill the room again, with perturbed prizes,
and keep the result as simulated annealing would. That nearly always finds the best two-stage pattern.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.model.plant import Cutting
from platemill.patterns.arrays import Floats, Ints, Ints2D, Ints3D
from platemill.patterns.compiled import inner, kernel
from platemill.patterns.layout import Layout, MosaicSheet, Offer

_MAX_STRIPS = 128
_NODES_PER_STRIP = 40


class _StripItems(NamedTuple):
    """Sizes include a kerf. A strip runs along, and strips lie side by side across."""

    along_mm: Ints
    across_mm: Ints
    plates: Ints
    prize: Floats


class _Room(NamedTuple):
    along_mm: int
    across_mm: int
    min_area_mm2: int  # that is paid for
    cost_per_mm2: float
    max_plates: int
    max_orders: int
    max_in_strip: int
    max_strips: int
    in_sections: bool


class _Scratch(NamedTuple):
    layouts: Ints3D  # [current, trial or best; strip; item]: counts, with the empty strips last
    taken: Ints
    ranked: Ints
    density: Floats
    counts: Ints2D  # [path or best, position in `ranked`]


def first_best_strip(
    offers: Sequence[Offer], sheet: MosaicSheet, cutting: Cutting, *, in_sections: bool, passes: int, seed: int
) -> tuple[Layout | None, int]:
    """The mosaic with the most prize less the cost of its area, if any was found, and the steps that it took."""
    sizes = np.array([(offer.plate.length_mm, offer.plate.width_mm) for offer in offers]) + cutting.kerf_mm
    along, across = (1, 0) if in_sections else (0, 1)
    plates, prizes = np.array([offer.plates for offer in offers]), np.array([offer.prize for offer in offers], float)
    items = _StripItems(sizes[:, along].copy(), sizes[:, across].copy(), plates, prizes)
    room_mm = sheet.length_mm + cutting.kerf_mm, sheet.width_mm + cutting.kerf_mm
    per_strip, strips = (
        (cutting.max_abreast, cutting.max_plates) if in_sections else (cutting.max_plates, cutting.max_abreast)
    )
    strips = max(1, min(strips, int(room_mm[across] // items.across_mm.min()), _MAX_STRIPS))
    limits = cutting.max_plates, cutting.max_orders, per_strip, strips
    room = _Room(room_mm[along], room_mm[across], sheet.min_area_mm2, float(sheet.cost_per_mm2), *limits, in_sections)
    size = len(offers)
    scratch = _Scratch(
        np.zeros((3, strips, size), np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size),
        np.zeros((2, size), np.int64),
    )  # fmt: skip
    steps = _search(items, room, scratch, passes, seed)
    best = [
        [offer.plate for offer, count in zip(offers, row, strict=True) for _ in range(count)]
        for row in scratch.layouts[2].tolist()
    ]
    return Layout.of_strips(best, in_sections=in_sections) if any(best) else None, steps


@kernel
def _search(items: _StripItems, room: _Room, scratch: _Scratch, passes: int, seed: int) -> int:
    np.random.seed(seed)
    current, trial, best = scratch.layouts[0], scratch.layouts[1], scratch.layouts[2]
    strips, steps, gain, best_gain, temperature = 0, 0, -np.inf, -np.inf, 0.0
    for number in range(passes):
        kept, dropping = 0, np.random.random() * 3 / max(1, strips)
        unlucky = np.random.randint(max(1, strips))
        for strip in range(strips):
            if strip != unlucky and np.random.random() > dropping:
                _copy(current, strip, trial, kept)
                kept += 1
        filled, trial_gain, prize, is_mosaic, work = _refill(
            items, room, scratch, trial, kept, 0.3 * np.random.random() * (number > 0)
        )
        steps += work
        if is_mosaic and trial_gain > best_gain:
            best_gain, temperature = trial_gain, 0.005 * prize
            for strip in range(len(best)):
                _copy(trial, strip if strip < filled else -1, best, strip)
        if is_mosaic and trial_gain > gain + temperature * math.log(1 - np.random.random()):
            current, trial, strips, gain = trial, current, filled, trial_gain
    return steps


@inner
def _copy(source: Ints, strip: int, target: Ints, to_strip: int) -> None:
    """Strip -1 is empty."""
    for item in range(source.shape[1]):
        target[to_strip, item] = source[strip, item] if strip >= 0 else 0


@inner
def _refill(
    items: _StripItems, room: _Room, scratch: _Scratch, layout: Ints, kept: int, noise: float
) -> tuple[int, float, float, bool, int]:
    """Add strips to the kept ones. Returns the strips, their gain and prize, whether they are a mosaic, and steps."""
    size = len(items.prize)
    for item in range(size):
        scratch.taken[item] = 0
    strips, along_mm, across_mm, prize, plates, orders, abreast, steps = 0, 0, 0, 0.0, 0, 0, 0, size
    # Where area is paid for, a sheet may be better short: match the kept strips, or try a random length.
    is_elastic = room.cost_per_mm2 > 0 and room.min_area_mm2 < 0.99 * room.along_mm * room.across_mm
    while strips < room.max_strips:
        if strips >= kept:
            room_mm = room.along_mm
            if is_elastic and np.random.random() < 0.6:
                room_mm = min(room_mm, int(along_mm * 1.03) if strips else int(room_mm * (0.3 + np.random.random())))
            if is_elastic and room.in_sections and strips and np.random.random() < 0.25:
                break
            most = min(room.max_in_strip, room.max_plates - plates)
            work = _add_strip(
                items,
                scratch,
                layout,
                strips,
                room_mm,
                room.across_mm - across_mm,
                most,
                room.max_orders - orders,
                noise,
            )
            if not work:
                break
            steps += work
        length_mm, depth_mm, in_strip = 0, 0, 0
        for item in range(size):
            if layout[strips, item]:
                orders += int(scratch.taken[item] == 0)
                scratch.taken[item] += layout[strips, item]
                length_mm += layout[strips, item] * items.along_mm[item]
                depth_mm = max(depth_mm, items.across_mm[item])
                prize += layout[strips, item] * items.prize[item]
                in_strip += layout[strips, item]
        strips, plates, steps = strips + 1, plates + in_strip, steps + size
        along_mm, across_mm = max(along_mm, length_mm), across_mm + depth_mm
        abreast = max(abreast, in_strip) if room.in_sections else strips
    return strips, prize - room.cost_per_mm2 * max(room.min_area_mm2, along_mm * across_mm), prize, abreast > 1, steps


@inner
def _add_strip(
    items: _StripItems, scratch: _Scratch, layout: Ints, strip: int, along_mm: int, across_mm: int, most: int,
    new_orders: int, noise: float,
) -> int:  # fmt: skip
    """Fill a strip as deep as a plate that fits: a random one, or else the deepest. Returns 0 if none fits."""
    depth_mm, seen, wants_deepest = 0, 0, np.random.random() < 0.3
    for item in range(len(items.prize)):
        fits = items.across_mm[item] <= across_mm and items.along_mm[item] <= along_mm
        if fits and scratch.taken[item] < items.plates[item] and (scratch.taken[item] or new_orders):
            seen += 1
            if items.across_mm[item] > depth_mm if wants_deepest else np.random.randint(seen) == 0:
                depth_mm = items.across_mm[item]
    if not (seen and most):
        return 0
    size = 0
    for item in range(len(items.prize)):
        layout[strip, item] = 0
        if items.across_mm[item] <= depth_mm and scratch.taken[item] < items.plates[item]:
            density, at = items.prize[item] / items.along_mm[item] * (1 - noise * np.random.random()), size
            while at and scratch.density[at - 1] < density:
                scratch.ranked[at], scratch.density[at] = scratch.ranked[at - 1], scratch.density[at - 1]
                at -= 1
            scratch.ranked[at], scratch.density[at] = item, density
            size += 1
    steps = _knapsack(items, scratch, size, along_mm, most, new_orders)
    for at in range(size):
        layout[strip, scratch.ranked[at]] = scratch.counts[1, at]
    return steps + 4 * len(items.prize)


@inner
def _knapsack(items: _StripItems, scratch: _Scratch, size: int, room_mm: int, most: int, new_orders: int) -> int:
    """Branch and bound over the ranked items: fill greedily, then take back the last plate and go on from there."""
    path, best = scratch.counts[0], scratch.counts[1]
    at, prize, best_prize, steps = 0, 0.0, -1.0, 0
    for _ in range(_NODES_PER_STRIP):
        while at < size and prize + room_mm * scratch.density[at] > best_prize:
            item, count = scratch.ranked[at], 0
            if items.along_mm[item] <= room_mm and (scratch.taken[item] or new_orders):
                count = min(items.plates[item] - scratch.taken[item], room_mm // items.along_mm[item], most)
                new_orders -= int(count > 0 and scratch.taken[item] == 0)
                room_mm, most = room_mm - count * items.along_mm[item], most - count
                prize += count * items.along_mm[item] * scratch.density[at]
            path[at] = count
            at, steps = at + 1, steps + 1
        if prize > best_prize:
            best_prize = prize
            for position in range(size):
                best[position] = path[position] if position < at else 0
        while at and not path[at - 1]:
            at -= 1
        if not at:
            break
        item = scratch.ranked[at - 1]
        path[at - 1] -= 1
        new_orders += int(path[at - 1] == 0 and scratch.taken[item] == 0)
        room_mm, most = room_mm + items.along_mm[item], most + 1
        prize -= items.along_mm[item] * scratch.density[at - 1]
    return steps
