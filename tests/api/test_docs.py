"""The guides and the example notebook run as they are written, and the library's page lists exactly its surface."""

import inspect
import os
import re
import shlex
import signal
import subprocess
import sys
from dataclasses import fields
from importlib.resources import files
from pathlib import Path
from typing import get_args

import nbformat
import pytest
from nbclient import NotebookClient

from platemill import api
from platemill.api.runs import Preset
from platemill.model.objective import PRESETS
from tests.system import ROOT, environment, platemill

LIBRARY = (ROOT / "docs/planning/library.md").read_text(encoding="utf-8")


def first_column(section):
    text = LIBRARY.split(f"\n## {section}\n")[1].split("\n## ")[0]
    return [name for cell in re.findall(r"^\| (`.*?`) \|", text, re.MULTILINE) for name in re.findall("`(.*?)`", cell)]


def follow(page, *warnings):
    """Do what the page shows, in the current folder, and return all that is printed.

    A block with a file name after its language is added to that file. The Python blocks make one script, run where
    the last of them stands. The commands of a block that is marked `fails` must be refused.
    """
    blocks = re.findall(
        r"^```(\w+) ?(\S*)\n(.*?)^```", (ROOT / "docs/planning" / page).read_text(encoding="utf-8"), re.M | re.S
    )
    scripts, printed = [text for language, _, text in blocks if language == "python"], ""
    for language, name, text in blocks:
        if language == "sh":
            for line in text.splitlines():
                done = platemill(*shlex.split(line, comments=True)[1:], status=2 if name == "fails" else 0)
                printed += done.stdout + done.stderr
        elif name:
            Path(name).parent.mkdir(exist_ok=True)
            with Path(name).open("a", encoding="utf-8") as file:
                file.write(text)
        elif text is scripts[-1]:
            Path("script.py").write_text("\n".join(scripts), encoding="utf-8")
            done = subprocess.run(
                [sys.executable, "script.py"], env=environment(), capture_output=True, text=True, timeout=600
            )
            assert (done.returncode, re.findall(r"\w+Warning: (.*)", done.stderr)) == (0, [*warnings]), done.stderr
            assert warnings or not done.stderr
            printed += done.stdout
    return printed


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))


def test_the_page_lists_every_name_with_its_parameters():
    def as_listed(name):
        if not inspect.isfunction(function := getattr(api, name)):
            return name
        bare = [
            each.replace(annotation=each.empty, default=each.empty)
            for each in inspect.signature(function).parameters.values()
        ]
        return name + str(inspect.Signature(bare)).replace(" /,", "")

    assert sorted(first_column("What it offers")) == sorted(map(as_listed, api.__all__))
    assert {name for name, value in vars(api).items() if name[0] != "_" and not inspect.ismodule(value)} == set(
        api.__all__
    )
    members = {name for name in dir(api.PlanResult) if name[0] != "_"} | {each.name for each in fields(api.PlanResult)}
    assert {name.split("(")[0] for name in first_column("Results")} == members
    assert files(api).joinpath("py.typed").is_file()
    assert set(get_args(Preset)) == set(PRESETS)


def test_the_library_page():
    assert " s left" in follow(
        "library.md", "monday/orders.csv: ignored columns 'customer' in planning; they are carried to the outputs."
    )
    assert Path("out/run.json").exists()


def test_the_tutorial():
    printed = follow("tutorial.md")
    for claim in (
        "could be 2026-03-04",
        "is valid: 7 orders",
        "the plate is 90 mm thick",
        "Complete orders: 6 before",
        "Lost 2 orders",
    ):
        assert claim in printed


def test_the_guide_to_a_plant():
    assert "is valid: 4 orders" in follow("your-plant.md")


def test_the_notebook_runs_in_a_kernel_and_an_interrupt_gives_the_best_plan():
    notebook = nbformat.read(ROOT / "examples/what_if.ipynb", as_version=4)
    long_run = f"""
day = read_day({str(ROOT / "examples/small")!r})
early = plan(day, on_progress=lambda run: run.metrics.casts and print("casts", flush=True))
early.plan.stop_reason, early.metrics.casts > 0
"""
    notebook.cells.append(nbformat.v4.new_code_cell(long_run))

    class Interrupting(NotebookClient):
        interrupted = False

        def output(self, outs, msg, display_id, cell_index):
            if "casts\n" in msg["content"].get("text", "") and not self.interrupted:
                self.interrupted = True
                os.killpg(self.km.provisioner.pgid, signal.SIGINT)  # as the stop button does
            return super().output(outs, msg, display_id, cell_index)

    Interrupting(notebook, timeout=600).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert any("Plates of the plan" in data.get("text/html", "") for data in shown)
    assert shown[-1]["text/plain"] == "('cancelled', True)"
