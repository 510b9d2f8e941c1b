"""The gap between a score and an upper bound on it."""

_CLOSE_GAP = 1e-3  # of the bound


def is_close(score: float, bound: float) -> bool:
    """Whether the gap is too small for annealing to close, on columns or on templates. That takes more dives."""
    return bound - score < _CLOSE_GAP * abs(bound)
