"""The `platemill` command, and the launcher of the embedded stack."""

import time

# A deadline counts from the command's start, and the interpreter takes a moment to get here.
STARTED = time.monotonic() - 0.1
