"""plan.json: the proto3 JSON form of a plan."""

import json
from pathlib import Path

from platemill.files.atomic import write_atomically
from platemill.files.codec import decode, encode
from platemill.model.plan import Plan


def read_plan(path: Path) -> Plan:
    """The plan as it is written, right or wrong. Unknown keys are ignored, so that later releases' plans open."""
    return decode(Plan, json.loads(path.read_bytes()), str(path), ignore_unknown=True)


def write_plan(plan: Plan, path: Path) -> None:
    """One line for each cast, stock use and unplanned order: easy to search, and far quicker than indenting."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    entries = [
        f'"{key}": [\n  ' + ",\n  ".join(map(dump, value)) + "\n ]"
        if value and isinstance(value, list)
        else f'"{key}": {dump(value)}'
        for key, value in encode(plan).items()
    ]
    write_atomically(path, ("{\n " + ",\n ".join(entries) + "\n}\n").encode())
