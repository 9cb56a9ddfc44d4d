"""Writes that a crash cannot leave half done."""

import os
import uuid
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    """Make a file's content, or a folder's list of names, survive a power cut."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open folders, and journals their changes itself.
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards `path` holds either its old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        flush_to_disk(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def new_folder(parent: Path) -> Path:
    """A folder to fill and then rename into place. Unlike tempfile's, others who share the home can read it."""
    folder = parent / uuid.uuid4().hex
    folder.mkdir(parents=True)
    return folder
