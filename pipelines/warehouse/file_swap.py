"""Copying the published file to a draft, and renaming a draft into its place."""

import contextlib
import errno
import os
import shutil
import signal
import stat
import sys
from pathlib import Path

from pipelines.common.disk import copy_durably, flush_to_disk
from pipelines.common.errors import NsevolError

_FICLONE = 0x40049409  # Linux's request for a copy-on-write clone


def _log_of(file: Path) -> Path:
    return file.with_name(file.name + ".wal")


def set_log_aside(published: Path, folder: Path) -> None:
    """No run leaves a log there. One from a program that opened the file for writing would make the next unopenable."""
    with contextlib.suppress(FileNotFoundError):
        _log_of(published).replace(folder / "stray.wal")


def remove(file: Path) -> None:
    for path in (file, _log_of(file)):
        with contextlib.suppress(FileNotFoundError):
            if os.name == "nt":
                path.chmod(stat.S_IWRITE)
            path.unlink()


def is_unheld(file: Path) -> bool:
    """Whether it is certain that no program, this one included, has it open, and that it has no other name.

    DuckDB's own lock would miss a backup under way, and a notebook in this process. Only Linux's leases can tell.
    """
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError), file.open("rb") as opened:
            # If the file is opened during the lease we are sent a signal, and the default one would kill us.
            fcntl.fcntl(opened, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            return os.fstat(opened.fileno()).st_nlink == 1
    return False


def copy_whole(published: Path, target: Path) -> None:
    unfinished = target.with_name("copy.partial")
    try:
        if _clone(published, unfinished):
            flush_to_disk(unfinished)
        elif shutil.disk_usage(target.parent).free < published.stat().st_size:
            raise OSError(errno.ENOSPC, "No space left on device for a working copy of the warehouse")
        else:
            copy_durably(published, unfinished)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


def _clone(source: Path, target: Path) -> bool:
    """Share the blocks in place of copying them, where the file system can (Btrfs, XFS, ZFS)."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError), source.open("rb") as original, target.open("wb") as clone:
            fcntl.ioctl(clone, _FICLONE, original.fileno())
            return True
    return False


def put_in_place(draft: Path, published: Path) -> None:
    """One rename: a reader sees the old warehouse or the new, and one that has the old open keeps it."""
    flush_to_disk(draft)
    try:
        set_log_aside(published, draft.parent)
        if os.name == "nt" and published.exists():
            published.chmod(stat.S_IWRITE)
        draft.replace(published)
    except PermissionError:
        raise NsevolError(
            f"{published}: cannot be replaced while another program has it open. The new work is kept: "
            "close your notebook or SQL client, then run `nsevol run --offline`."
        ) from None
    finally:
        if published.exists():
            published.chmod(stat.S_IMODE(published.stat().st_mode) & ~0o222)
    flush_to_disk(published.parent)
