"""A proven upper bound on the value of a day's plans."""

from platemill.bound.relaxation import upper_bound

__all__ = ["upper_bound"]
