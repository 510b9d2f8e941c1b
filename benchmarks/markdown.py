"""Tables and figures as the docs show them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

NO_FIGURE = "–"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    if not (body := list(rows)):
        return "No runs."
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *body))


def mean(figures: Iterable[float], form: str = ",.0f") -> str:
    return format(fmean(listed), form) if (listed := list(figures)) else NO_FIGURE


def spread(figures: Iterable[float], form: str = ",.0f") -> str:
    """The mean, and the range if there is one."""
    listed = sorted(figures)
    if not listed or format(listed[0], form) == format(listed[-1], form):
        return mean(listed, form)
    return f"{mean(listed, form)} ({listed[0]:{form}} to {listed[-1]:{form}})"


def counted(words: Iterable[str]) -> str:
    counts = Counter(words)
    return ", ".join(word if len(counts) == 1 else f"{word} ×{count}" for word, count in counts.most_common())
