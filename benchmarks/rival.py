"""PackingSolver on one instance: python rival.py FOLDER SECONDS reads instance.json there and writes answer.json.

It needs Python 3.12+, so it may run in another interpreter, and imports nothing of platemill.
"""

import json
import sys
from pathlib import Path
from typing import Any

import packingsolver
from packingsolver import onedimensional, rectangleguillotine


def solve(instance: dict[str, Any], seconds: float) -> int | None:
    """The area cut from one sheet, or the sheets used. None if it found no complete, feasible solution."""
    one_sheet, items = instance["family"] == "one-sheet-2d", instance["items"]
    sheets = 1 if one_sheet else sum(copies for _, _, copies in items)
    solver = onedimensional if instance["family"] == "stock-1d" else rectangleguillotine
    builder = solver.InstanceBuilder()
    builder.set_objective(solver.Objective.Knapsack if one_sheet else solver.Objective.BinPacking)
    if solver is onedimensional:
        builder.add_bin_type(instance["length"], copies=sheets)
        for length, _, copies in items:
            builder.add_item_type(length, copies=copies)
    else:
        # What a mosaic may be: two stages, the first in either direction, and a trim to free a narrower piece.
        builder.set_number_of_stages(2)
        builder.set_cut_type(solver.CutType.NonExact)
        builder.set_first_stage_orientation(solver.CutOrientation.Any)
        builder.add_bin_type(instance["length"], instance["width"], copies=sheets)
        for length, width, copies in items:
            builder.add_item_type(length, width, copies=copies, oriented=True)
    parameters = solver.OptimizeParameters()
    parameters.time_limit = seconds
    problem = builder.build()
    output = solver.optimize(problem, parameters)
    solution = output.solution
    if not (solution.feasible() and (one_sheet or solution.full())):
        return None
    return round(solution.profit() if one_sheet else solution.number_of_bins())


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    found = solve(json.loads((folder / "instance.json").read_bytes()), float(sys.argv[2]))
    (folder / "answer.json").write_text(json.dumps({"answer": found, "version": packingsolver.__version__}))
