"""`platemill example`: a small day to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from platemill.files.atomic import write_atomically
from platemill.files.errors import InputError
from platemill.files.folder import example_files


def example(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it to.")]) -> None:
    """Write a small synthetic day: a plant, orders and stock. No file is overwritten."""
    contents = {folder / name: content for name, content in example_files().items()}
    try:
        # Also orders.xlsx and the like: beside ours, they would make the folder ambiguous.
        stems = {path.stem for path in contents}
        present = [path for path in sorted(folder.iterdir()) if path.stem.lower() in stems] if folder.exists() else []
        theirs = [path.name for path in present if path not in contents or path.read_bytes() != contents[path]]
    except OSError as error:
        raise InputError(f"{folder}: cannot be used ({error.strerror}); choose another folder") from error
    if theirs:
        raise InputError(f"{folder}: already holds {', '.join(theirs)}, so nothing was written; choose a new folder")
    for path, content in contents.items():
        if path not in present:
            write_atomically(path, content)
    typer.echo(f"Wrote a synthetic day to {folder}. Plan it with:")
    typer.echo(f"  platemill plan {shlex.quote(str(folder))} --out {shlex.quote(str(folder / 'plan'))} --deadline 30s")
