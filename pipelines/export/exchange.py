"""Two folders trade names."""

import ctypes
import errno
import os
import sys
from pathlib import Path

from pipelines.common.disk import flush_to_disk

_CURRENT_FOLDER, _EXCHANGE = -100, 2  # AT_FDCWD; and RENAME_EXCHANGE on Linux, which is RENAME_SWAP on macOS


def exchange(folder: Path, other: Path, parked: Path) -> None:
    """In one step where the system can. Elsewhere `folder` is at `parked` for an instant, and its name is absent."""
    if not _exchanged_at_once(folder, other):
        folder.rename(parked)
        other.rename(folder)
        parked.rename(other)
    flush_to_disk(folder.parent)
    flush_to_disk(other.parent)


def _exchanged_at_once(folder: Path, other: Path) -> bool:
    if os.name == "nt":
        return False
    system, first, second = ctypes.CDLL(None, use_errno=True), os.fsencode(folder), os.fsencode(other)
    if hasattr(system, "renameat2"):
        failed = system.renameat2(_CURRENT_FOLDER, first, _CURRENT_FOLDER, second, _EXCHANGE)
    elif sys.platform == "darwin":
        failed = system.renamex_np(first, second, _EXCHANGE)
    else:
        return False
    if failed and (code := ctypes.get_errno()) not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
        raise OSError(code, os.strerror(code), str(folder))
    return not failed
