"""Writing a proposal as a mapping file."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from platemill.files.atomic import write_atomically
from platemill.files.documents.codec import encode
from platemill.files.errors import InputError
from platemill.files.findings import Findings
from platemill.files.headers.mapping import read_formats
from platemill.files.layout import TableLayout
from platemill.files.options import ReadOptions


def write_mapping(path: Path, layouts: Sequence[TableLayout], options: ReadOptions) -> None:
    """The proposed columns, with all that the options and their mapping already say. No file is overwritten."""
    if path.exists():
        raise InputError(f"{path}: exists already; name a new file for the mapping")
    if path.suffix.lower() == ".json":
        raise InputError(f"{path}: the mapping is written as YAML; end its name with .yaml")
    said = encode(read_formats(options, Findings()))
    lines = ["# Check each column that is proposed, and then give this file with --mapping."]
    for table in ("orders", "stock"):
        layout = next((layout for layout in layouts if layout.table == table), None)
        lines += _section(table, said[table], layout)
    if said["words"]:
        lines.append(f"words: {_yaml([str(Path(name).resolve()) for name in said['words']])}")
    write_atomically(path, "\n".join([*lines, ""]).encode())


def _section(table: str, said: dict[str, Any], layout: TableLayout | None) -> Iterator[str]:
    yield f"{table}:"
    yield "  columns:"
    uses = layout.columns if layout else ()
    proposed = {use.proposed: use for use in uses if use.proposed}
    for column, header in said.pop("columns").items():
        if column not in proposed:
            yield f"    {column}: {_yaml(header)}"
    for column, use in proposed.items():
        yield f"    {column}: {_yaml(use.header)}  # proposed, as {use.evidence}"
    for use in uses:
        if use.read_as:
            yield f"    # {_yaml(use.header)} is read as {' and '.join(use.read_as)}"
    yield from (f"  {key}: {_yaml(value)}" for key, value in said.items() if value)


def _yaml(value: object) -> str:
    """JSON is YAML too, and quotes every text. What cannot be printed is escaped."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)
