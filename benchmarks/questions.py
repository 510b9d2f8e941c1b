"""The time of a quote, the value and steadiness of a replan, and what a pattern checker costs.

    python benchmarks/questions.py OUT [--base DIR] [--reference DIR] [--only quote|replan|checker]

Each figure comes from the real command. A long run that OUT already holds is not made again. `--base` is a finished
plan of the day, made with the --long deadline, and `--reference` one of the changed day, which is OUT/changed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from random import Random

from platemill.files.clean import orders_csv
from platemill.files.day import read_day, write_day
from platemill.files.plan import read_plan
from platemill.model.day import Day, Order

ROOT = Path(__file__).parent.parent
PLATEMILL = str(Path(sys.executable).with_name("platemill"))
CHANGED_FRACTION = 0.02


def platemill(*arguments: object) -> tuple[str, float]:
    """What the command prints, and the seconds from its start to its exit."""
    began = time.monotonic()
    done = subprocess.run([PLATEMILL, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout, time.monotonic() - began


def planned(day: Path, out: Path, *flags: object) -> Path:
    if not (out / "plan.json").exists():
        platemill("plan", day, "--out", out, *flags)
    if read_day(out / "day").orders != read_day(day).orders:
        sys.exit(f"{out} is not a plan of {day}")
    return out


def value(folder: Path) -> float:
    return read_plan(folder / "plan.json").metrics.value


def new_order(model: Order, name: str, rng: Random) -> Order:
    return replace(model, order_id=name, length_mm=model.length_mm - rng.randrange(10, 500, 10))


def changed(day: Day, rng: Random) -> Day:
    """Of the orders that change, a quarter each are cancelled, new, resized, and due sooner with one plate more."""
    orders = dict(day.order_by_id)
    for number, order in enumerate(rng.sample(day.orders, round(CHANGED_FRACTION * len(day.orders)))):
        if number % 4 == 0:
            del orders[order.order_id]
        elif number % 4 == 1:
            orders[f"NEW{number}"] = new_order(order, f"NEW{number}", rng)
        elif number % 4 == 2:
            orders[order.order_id] = new_order(order, order.order_id, rng)
        else:
            more = {"min_plates": order.min_plates + 1, "max_plates": order.max_plates + 1}
            orders[order.order_id] = replace(order, due_date=order.due_date - timedelta(3), **more)
    return replace(day, orders=tuple(orders.values()))


def time_quotes(day: Day, base: Path, out: Path, count: int) -> None:
    rng, times_s = Random(0), []
    for number, model in enumerate(rng.sample(day.orders, count), 1):
        (out / "enquiry.csv").write_bytes(orders_csv([new_order(model, f"Q{number}", rng)]))
        printed, took_s = platemill("quote", base, out / "enquiry.csv", "--json")
        answer = json.loads(printed)[0]["days"][0]
        trial = answer.get("trial")
        effect = f", value {trial['value_change']:+.1f}, {len(trial['displaced'])} displaced" if trial else ""
        print(f"  like {model.order_id}: {answer['verdict']}{effect}, {took_s:.1f} s", flush=True)
        times_s.append(took_s)
    print(f"quote: median {statistics.median(times_s):.1f} s, longest {max(times_s):.1f} s (target: about 5 s)")


def judge_replan(day: Day, base: Path, out: Path, arguments: argparse.Namespace) -> None:
    write_day(changed(day, Random(0)), out / "changed")
    _, took_s = platemill("replan", base, out / "changed", "--out", out / "replan", "--deadline", arguments.short)
    steady = json.loads(platemill("compare", base, out / "replan", "--json")[0])
    unchanged = steady["unchanged_mother_plates"] / steady["before"]["mother_plates"]
    print(f"replan: {value(out / 'replan'):,.1f} in {took_s:.1f} s, from {value(base):,.1f}")
    print(f"  {unchanged:.1%} of the mother plates are unchanged (target: 80% or more)", flush=True)
    fresh = value(planned(out / "changed", arguments.reference or out / "reference", "--deadline", arguments.long))
    print(f"  {value(out / 'replan') / fresh - 1:+.2%} against a fresh run's {fresh:,.1f} (target: within 1%)")


def judge_checker(base: Path, out: Path, arguments: argparse.Namespace) -> None:
    server = [sys.executable, ROOT / "examples/pattern_checker.py", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(
        [*server, "--reject", "0.05", "--delay-ms", "10"], stdout=subprocess.PIPE, text=True
    ) as checker:
        try:
            address = checker.stdout.readline().split()[-1]
            vetted = planned(arguments.day, out / "vetted", "--deadline", arguments.long, "--pattern-checker", address)
        finally:
            checker.terminate()
    vetting = read_plan(vetted / "plan.json").vetting
    print(f"checker: {value(vetted):,.1f}, with {sum(vetting.rejected.values()):,} of {vetting.asked:,} rejected")
    print(f"  {value(vetted) / value(base) - 1:+.2%} against {value(base):,.1f} without it (target: within 1%)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--day", type=Path, default=ROOT / "examples/day-3815")
    parser.add_argument("--base", type=Path)
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--long", default="300s", help="the deadline of a whole run")
    parser.add_argument("--short", default="30s", help="the deadline of the replan")
    parser.add_argument("--enquiries", type=int, default=9)
    parser.add_argument("--only", choices=("quote", "replan", "checker"), action="append")
    arguments = parser.parse_args()

    out, wanted = arguments.out, arguments.only or ("quote", "replan", "checker")
    out.mkdir(parents=True, exist_ok=True)
    base = planned(arguments.day, arguments.base or out / "base", "--deadline", arguments.long)
    day = read_day(base / "day")
    if "quote" in wanted:
        time_quotes(day, base, out, arguments.enquiries)
    if "replan" in wanted:
        judge_replan(day, base, out, arguments)
    if "checker" in wanted:
        judge_checker(base, out, arguments)


if __name__ == "__main__":
    main()
