"""How a run searches. None of these changes what a valid plan is."""

from dataclasses import dataclass

MIN_DEADLINE_S = 10
DEFAULT_DEADLINE_S = 30 * 60


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    seed: int = 0
    effort: int = 0  # above 0, the run is limited by this much work instead of by time, and can be repeated
    width_iterations: int = 2  # widths tried for each caster and thickness
    capacity_multiplier: float = 1.5  # slab design may overbook the mills by this factor, to give cast design a choice
    ebb_beam: int = 3  # merges tried from each of EBB's solutions
    ebb_population: int = 5  # solutions that EBB keeps at each level
    no_look_ahead: bool = False  # rank plans by today's value alone, without the penalty for lateness
    paper_pass: bool = False  # run the paper's whole method before the search, and not only as a restart

    def __post_init__(self) -> None:
        lowest = {"seed": 0, "effort": 0, "width_iterations": 1, "capacity_multiplier": 1}
        for name, least in (lowest | {"ebb_beam": 1, "ebb_population": 1}).items():
            if not least <= getattr(self, name) < 2**31:
                raise ValueError(f"{name} is {getattr(self, name)}: give a number from {least} to {2**31 - 1}")
