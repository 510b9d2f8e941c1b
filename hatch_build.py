"""Compiles the kernels when platemill is built, so that no run waits for a compiler."""

import os
import re
import subprocess
import sys
import sysconfig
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
            # The code needs one system and architecture, but no one release of Python.
            build_data["tag"] = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())
            build_data["pure_python"] = False
        command = [sys.executable, "-c", COMPILE, target, *sources]
        if subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "0"}).returncode:
            self.app.display_warning("The kernels could not be compiled ahead of time, so the first run compiles them.")

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()
