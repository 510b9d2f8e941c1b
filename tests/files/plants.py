"""A plant's file alone, without the tables that `read_day` needs beside it."""

from pathlib import Path

from platemill.files.errors import InputError
from platemill.files.findings import Findings
from platemill.files.plant import examine_plant
from platemill.model.plant import Plant


def read_plant(path: Path) -> Plant:
    """A valid plant, which may have no date. Raises InputError with every fault."""
    findings = Findings()
    plant = examine_plant(path, findings)
    if plant is None or findings.errors:
        raise InputError(*findings.errors)
    return plant
