"""The disk under a NATS on this machine.

Once a write has met a full disk, NATS answers no further write to that stream until it is restarted. So writes are
refused a little earlier, which leaves it sound.
"""

import os
from pathlib import Path

MARGIN_BYTES = 16 * 2**20  # for NATS's own files: it rewrites blocks of up to 8 MiB
_MARGIN_FILES = 16


def lack_of_room(folder: Path, wanted_bytes: int = 0) -> str:
    """Why the folder's disk cannot take so many bytes more, and the remedy; or nothing, if it can."""
    try:
        disk = os.statvfs(folder)
    except OSError:  # let the write itself find out
        return ""
    free_bytes = disk.f_bavail * disk.f_frsize
    needed_bytes = wanted_bytes + MARGIN_BYTES
    if disk.f_blocks and free_bytes < needed_bytes:  # a file system may have no fixed size, and then says 0
        lack = f"{free_bytes / 2**20:,.1f} MiB are free, and {needed_bytes / 2**20:,.0f} MiB are needed"
    elif disk.f_files and disk.f_favail < _MARGIN_FILES:
        lack = "it has no inodes left for new files"
    else:
        return ""
    return f"the disk that holds {folder} is full ({lack}): make room on it"
