"""Order components: orders that can share a sheet, with the sources that can give them one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.master.model.sources import SourceKind, Sources
from platemill.model.day import Order
from platemill.patterns.arrays import Ints

# Pricing tries each order on each stock source of its component, and holds a column for every such pair.
MAX_STOCK_PAIRS = 600_000
_MAX_ORDERS_IN_SAMPLE = 100


@dataclass(frozen=True, slots=True)
class Component:
    orders: list[int]  # the widest first
    sources: list[int]  # strands before stock


def components_of(orders: Sequence[Order], kind: Ints, sources: Sources, seed: int) -> list[Component]:
    """The orders come widest first. Where they and the stock make too many pairs, the seed draws a sample."""
    components = _whole(orders, kind.tolist(), sources)
    in_stock = sources.kind != SourceKind.STRAND
    pairs = sum(len(each.orders) * int(in_stock[each.sources].sum()) for each in components)
    if pairs <= MAX_STOCK_PAIRS:
        return components
    cast, stocked = [], []
    for each in components:
        if strands := [source for source in each.sources if not in_stock[source]]:
            cast.append(Component(each.orders, strands))
        if items := each.sources[len(strands) :]:
            stocked.append(Component(each.orders, items))
    return cast + _sample(stocked, MAX_STOCK_PAIRS / pairs, np.random.default_rng(seed))


def _whole(orders: Sequence[Order], kinds: list[int], sources: Sources) -> list[Component]:
    """Stock that serves several grades joins their orders, so an order can be in more than one component."""
    by_grade: dict[str, list[int]] = defaultdict(list)
    for index, order in enumerate(orders):
        by_grade[order.grade].append(index)
    by_served: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, source in enumerate(sources.rows):
        by_served[source.serves].append(index)
    components = []
    for grades, source_list in by_served.items():
        serving = np.array(source_list)
        by_kind: dict[int, list[int]] = defaultdict(list)
        for index in sorted(index for grade in grades for index in by_grade[grade]):
            by_kind[kinds[index]].append(index)
        for kind, own in by_kind.items():
            if able := serving[sources.blanks.suits(serving, kind)].tolist():
                components.append(Component(own, able))
    return components


def _sample(components: Sequence[Component], fraction: float, rng: np.random.Generator) -> list[Component]:
    """Split the orders into small components of all widths. Each source keeps a fraction of its own, one at least."""
    samples: list[Component] = []
    served: dict[int, list[range]] = defaultdict(list)
    for each in components:
        count = math.ceil(len(each.orders) / _MAX_ORDERS_IN_SAMPLE)
        numbers = range(len(samples), len(samples) + count)
        samples += (Component(each.orders[first::count], []) for first in range(count))
        for source in each.sources:
            served[source].append(numbers)
    for source, runs in served.items():
        own = [number for run in runs for number in run]
        for number in rng.choice(own, max(1, int(fraction * len(own))), replace=False).tolist():
            samples[number].sources.append(source)
    return [each for each in samples if each.sources]
