"""64-bit keys that tell patterns apart without a Python object for each."""

import numpy as np

from platemill.patterns.arrays import Ints


def scramble(numbers: Ints) -> Ints:
    # With products and shifts alone, key(2n) is often 2 * key(n), so two plates of n would collide with one of 2n.
    mixed = numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0x6A09E667F3BCC909)
    mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    keys: Ints = (mixed ^ mixed >> np.uint64(32)).astype(np.int64)
    return keys


def multiset_keys(members: Ints, counts: Ints) -> Ints:
    """A key for each row, whatever the order of its entries."""
    keys: Ints = (scramble(members + 1) * counts).sum(axis=1)
    return keys


def sheet_keys(plates: Ints, width_mm: Ints, length_mm: Ints) -> Ints:
    """A key for each multiset of plates on a sheet of this size."""
    return plates + scramble(~(width_mm * 2**30 + length_mm))
