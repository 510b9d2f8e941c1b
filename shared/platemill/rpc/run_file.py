"""Model values in the proto3 JSON form, and run.json, which holds a run in that form."""

import json
from pathlib import Path
from typing import Any

from google.protobuf import json_format

from platemill.files.atomic import write_atomically
from platemill.model.runs import Run
from platemill.rpc.codec import to_message


def as_document(value: object) -> dict[str, Any]:
    """The proto3 JSON form, as grpcurl would show it, with the protos' own field names."""
    return json_format.MessageToDict(
        to_message(value), preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


def write_run(run: Run, folder: Path) -> None:
    write_atomically(folder / "run.json", json.dumps(as_document(run), indent=1).encode() + b"\n")
