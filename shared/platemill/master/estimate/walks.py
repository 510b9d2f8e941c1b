"""Promising sequences of grade sets for the orders that other casts leave, by random greedy walks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.patterns.arrays import Floats2D, Ints, Ints2D, Ints3D
from platemill.patterns.compiled import inner, kernel

LOTS_PER_CHARGE = 10


class Graph(NamedTuple):
    """The grade sets and their transitions. Tables are padded with -1."""

    grades: Ints2D  # [set, entry]
    neighbours: Ints3D  # [before or after, set, entry], with the set itself among them
    transition_cost: float


class WalkLimits(NamedTuple):
    lots: Floats2D  # [grade, lot]: what each further lot of the grade is worth, the best first
    group: Ints  # for each set, its group, or -1 if it may not be used
    room: Ints  # for each group, the charges that it may have


def padded(rows: Sequence[Sequence[int]]) -> Ints:
    table = np.full((len(rows), 1 + max(map(len, rows))), -1)
    for padded_row, row in zip(table, rows, strict=True):
        padded_row[: len(row)] = row
    return table


def best_walk(
    graph: Graph, limits: WalkLimits, kept: tuple[int, ...], charges: int, walks: int, seed: int
) -> tuple[int, ...]:
    """The best of several walks that extend the kept sequence at its ends to this many charges, if any succeeds."""
    paths = np.full((2, 2 * charges + 1), -1)
    paths[0, charges : charges + len(kept)] = kept
    taken, used = np.zeros((2, len(limits.lots)), np.int64), np.zeros(len(limits.room), np.int64)
    _walk(graph, limits, paths, len(kept), charges, walks, seed, taken, used)
    return tuple(number for number in paths[1].tolist() if number >= 0)


@kernel
def _walk(
    graph: Graph,
    limits: WalkLimits,
    paths: Ints2D,
    kept: int,
    charges: int,
    walks: int,
    seed: int,
    taken: Ints2D,
    used: Ints,
) -> None:
    np.random.seed(seed)
    path, best_value = paths[0], -np.inf
    for _ in range(walks):
        for grade in range(taken.shape[1]):
            taken[0, grade] = 0
        for group in range(len(used)):
            used[group] = 0
        first, end, value, noise = charges, charges + kept, 0.0, 0.6 * np.random.random()
        for number in path[first:end]:
            value += _fill(graph, limits, number, taken[0])
        while end - first < charges:
            side = np.random.randint(2)
            last = path[end - 1 if side else first] if end > first else -1
            number = _choose(graph, limits, side, last, noise, taken, used)
            if number < 0:
                break
            value += _fill(graph, limits, number, taken[0]) - (graph.transition_cost if 0 <= last != number else 0)
            used[limits.group[number]] += 1
            if side or last < 0:
                path[end], end = number, end + 1
            else:
                path[first - 1], first = number, first - 1
        if end - first == charges and value > best_value:
            best_value = value
            for at in range(charges):
                paths[1, at] = path[first + at]


@inner
def _choose(graph: Graph, limits: WalkLimits, side: int, last: int, noise: float, taken: Ints, used: Ints) -> int:
    """The last set's most valuable neighbour, with random noise. A walk starts at the best of three sets."""
    best, best_value = -1, -np.inf
    for entry in range(graph.neighbours.shape[2] if last >= 0 else 3):
        number = graph.neighbours[side, last, entry] if last >= 0 else np.random.randint(len(limits.group))
        if number < 0:
            break
        if limits.group[number] < 0 or used[limits.group[number]] >= limits.room[limits.group[number]]:
            continue
        for grade in graph.grades[number]:
            if grade >= 0:
                taken[1, grade] = taken[0, grade]  # a trial, on a copy
        value = _fill(graph, limits, number, taken[1])
        value -= abs(value) * noise * np.random.random() + (graph.transition_cost if number != last else 0)
        if value > best_value:
            best, best_value = number, value
    return best


@inner
def _fill(graph: Graph, limits: WalkLimits, number: int, taken: Ints) -> float:
    """Fill one charge of the set with the best lots that are left."""
    value, last = 0.0, limits.lots.shape[1] - 1
    for _ in range(LOTS_PER_CHARGE):
        best, best_value = -1, limits.lots[0, last]
        for grade in graph.grades[number]:
            if grade >= 0 and limits.lots[grade, taken[grade]] > best_value:
                best, best_value = grade, limits.lots[grade, taken[grade]]
        value += best_value
        if best >= 0:
            taken[best] += 1
    return value
