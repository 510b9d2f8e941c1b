"""The plant, from JSON or YAML."""

from pathlib import Path

from platemill.files.documents.codec import decode_partly
from platemill.files.documents.parsing import read_document
from platemill.files.errors import InputError, Problem
from platemill.files.findings import Findings
from platemill.files.limits import MAX_PROBLEMS
from platemill.model.plant import Plant
from platemill.rules.validation.flaws import Flaw
from platemill.rules.validation.plant import plant_problems, plant_warnings


def examine_plant(path: Path, findings: Findings, encoding: str | None = None) -> Plant | None:
    """As much of the plant as can be read, so that the tables can still be checked against it."""

    def placed(flaw: Flaw) -> Problem:
        return Problem(file=str(path), key=flaw.field, message=flaw.message)

    try:
        plant, faults = decode_partly(Plant, read_document(path, findings, encoding), str(path))
    except InputError as error:
        findings.errors += error.problems
        return None
    findings.errors += faults
    if plant is None:
        return None
    flaws = [flaw for flaw in plant_problems(plant)[:MAX_PROBLEMS] if not any(_explains(f, flaw) for f in faults)]
    findings.errors += map(placed, flaws)
    if not faults and not flaws:
        findings.warnings += map(placed, plant_warnings(plant))
    return plant


def _explains(fault: Problem, flaw: Flaw) -> bool:
    """Whether the flaw is only the gap that an unreadable value or a misspelt key has left."""
    if fault.key == flaw.field or fault.key.startswith(f"{flaw.field}["):
        return fault.value is not None
    name = flaw.field.removeprefix(fault.key).lstrip(".").split(".")[0]
    return flaw.field.startswith(fault.key) and fault.message.endswith(f"did you mean {name!r}?")
