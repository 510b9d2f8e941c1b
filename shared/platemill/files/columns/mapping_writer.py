"""Writing how the tables were read, and what is proposed, as a mapping file."""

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
    lines = ["# Check each column, and then give this file with --mapping."]
    for table in ("orders", "stock"):
        layout = next((layout for layout in layouts if layout.table == table), None)
        lines += _section(table, said[table], layout)
    if said["words"]:
        lines.append(f"words: {_yaml([str(Path(name).resolve()) for name in said['words']])}")
    write_atomically(path, "\n".join([*lines, ""]).encode())


def _section(table: str, said: dict[str, Any], layout: TableLayout | None) -> Iterator[str]:
    uses = layout.columns if layout else ()
    proposed = {use.proposed: use for use in uses if use.proposed}
    yield f"{table}:"
    yield "  columns:"
    yield from (f"    {name}: {_yaml(text)}" for name, text in said.pop("columns").items() if name not in proposed)
    yield from (f"    {name}: {_yaml(use.header)}  # proposed, as {use.evidence}" for name, use in proposed.items())
    yield "  confirmed:  # how each column is read; a file with other columns is reported"
    confirmed = said.pop("confirmed")
    if layout and (layout.reconciliation or not confirmed):  # a file with errors does not replace what was confirmed
        confirmed = layout.confirmed
    yield from (f"    {_yaml(header)}: {_yaml(meaning)}" for header, meaning in confirmed.items())
    yield from (f"  {key}: {_yaml(value)}" for key, value in said.items() if value)


def _yaml(value: object) -> str:
    """JSON is YAML too, and quotes every text. What cannot be printed is escaped."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)
