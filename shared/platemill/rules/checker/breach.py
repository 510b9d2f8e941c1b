"""A broken rule."""

from dataclasses import dataclass

from platemill.rules.geometry.rolling import EPS

Fault = tuple[str, str]  # a rule and a message; the caller knows the place


@dataclass(frozen=True, slots=True)
class Breach:
    rule: str
    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule} {self.place}: {self.message}"


def within(low: float, amount: float, high: float) -> bool:
    """Limits include their ends, and forgive the rounding of floats."""
    return low - EPS <= amount <= high + EPS
