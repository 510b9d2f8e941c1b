"""How long a plan's outputs take to write, and how large they are: python benchmarks/outputs.py OUTPUT_FOLDER"""

import argparse
import tempfile
import time
from pathlib import Path

from platemill.files.day import read_day
from platemill.files.plan import read_plan
from platemill.report.output import write_output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that `platemill plan` wrote")
    folder = parser.parse_args().folder
    day, plan = read_day(folder / "day"), read_plan(folder / "plan.json")
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        write_output(day, plan, Path(scratch))
        elapsed_s = time.perf_counter() - started
        print(f"{len(day.orders):,} orders, {plan.metrics.mother_plates:,} mother plates: {elapsed_s:.2f} s")
        for path in sorted(Path(scratch).glob("*.*")):
            print(f"{path.stat().st_size / 1e6:8.2f} MB  {path.name}")


if __name__ == "__main__":
    main()
