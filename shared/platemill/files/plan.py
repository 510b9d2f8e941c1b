"""plan.json: the proto3 JSON form of a plan."""

import json
from pathlib import Path

from platemill.files.atomic import write_atomically
from platemill.files.decoding.text import certain_text, read_bytes
from platemill.files.documents.codec import decode, encode
from platemill.files.documents.parsing import parse_json
from platemill.files.errors import InputError
from platemill.files.limits import MAX_PLAN_BYTES, MAX_PLAN_VALUES
from platemill.model.plan import Plan


def read_plan(path: Path) -> Plan:
    """The plan as it is written, right or wrong. Unknown keys are ignored, so that later releases' plans open."""
    file = str(path)
    text = certain_text(read_bytes(path, MAX_PLAN_BYTES), file, encoding=None)
    if text is None:
        raise InputError(f"{file}: is not Unicode; save it as UTF-8")
    return decode(Plan, parse_json(text, file, MAX_PLAN_VALUES), file, ignore_unknown=True)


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
