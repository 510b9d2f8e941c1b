"""Compiles the kernels when platemill is built, so that no run waits for a compiler."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

MACHINE_CODE = "platemill/patterns/compiled/machine_code"


class CompileKernels(BuildHookInterface):
    def initialize(self, version, build_data):
        self._scratch = tempfile.TemporaryDirectory()
        sources = [str(Path(self.root, folder)) for folder in ("shared", "services")]
        if version == "editable":
            target = str(Path(sources[0], MACHINE_CODE))
        else:
            target = self._scratch.name
            build_data["force_include"][target] = MACHINE_CODE
        path = os.pathsep.join(filter(None, [*sources, os.environ.get("PYTHONPATH")]))  # pip isolates a build with it
        subprocess.run(
            [sys.executable, "-m", "platemill.patterns.compiled.ahead", target],
            env=os.environ | {"PYTHONPATH": path, "NUMBA_BOUNDSCHECK": "0"},
            check=True,
        )

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()
