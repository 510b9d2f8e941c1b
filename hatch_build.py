"""Compiles the kernels when platemill is built, so that no run waits for a compiler."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

MACHINE_CODE = "platemill/patterns/compiled/machine_code"
# PYTHONPATH would not do: pip takes the folders of an earlier editable install out of it.
COMPILE = """
import pathlib, sys
target, *sources = sys.argv[1:]
sys.path[:0] = sources
from platemill.patterns.compiled.ahead import compile_into
compile_into(pathlib.Path(target))
"""


class CompileKernels(BuildHookInterface):
    def initialize(self, version, build_data):
        self._scratch = tempfile.TemporaryDirectory()
        sources = [str(Path(self.root, folder)) for folder in ("shared", "services")]
        if version == "editable":
            target = str(Path(sources[0], MACHINE_CODE))
        else:
            target = self._scratch.name
            build_data["force_include"][target] = MACHINE_CODE
        command = [sys.executable, "-c", COMPILE, target, *sources]
        subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "0"}, check=True)

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()
