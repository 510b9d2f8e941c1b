"""How many solver processes a machine can keep busy. It imports no solver, so a launcher can ask before they load."""

import os


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
