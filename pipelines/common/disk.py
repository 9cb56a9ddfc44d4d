"""Writes that a crash cannot leave half done, and ways to tell that a file is as it was left."""

import atexit
import json
import os
import shutil
import tempfile
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from pipelines.common.bundled import digest


def flush_to_disk(path: Path) -> None:
    """Make a file's content, or a folder's list of names, survive a power cut."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open folders, and journals their changes itself.
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def copy_durably(source: Path, target: Path) -> None:
    """The disk is kept writing while the copy is made, which saves a third of the time that a large file takes."""
    is_copied = threading.Event()

    def keep_flushing() -> None:
        while not is_copied.wait(0.05):
            flush_to_disk(target)

    target.touch()
    with ThreadPoolExecutor(1) as beside:
        flushing = beside.submit(keep_flushing)
        try:
            shutil.copyfile(source, target)
        finally:
            is_copied.set()
        flushing.result()
    flush_to_disk(target)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Afterwards `path` holds either its old content or all that was written."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        flush_to_disk(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as stream:
        stream.write(content)


def write_memo(path: Path, fields: dict[str, Any]) -> None:
    """For what only saves time, and must never be trusted if damaged."""
    write_atomically(path, json.dumps([fields, digest(fields)]).encode())


def read_memo(path: Path) -> dict[str, Any]:
    """Empty if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        fields, check = json.loads(path.read_bytes())
        if check == digest(fields):
            return dict(fields)
    return {}


def stamp(file: Path) -> str:
    """Changes with any write, and with a new name for the file. Empty if there is no file."""
    with suppress(FileNotFoundError):
        status = file.stat()
        return f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
    return ""


def new_folder(parent: Path) -> Path:
    """A folder to fill and then rename into place. Unlike tempfile's, others who share the home can read it."""
    folder = parent / uuid.uuid4().hex
    folder.mkdir(parents=True)
    return folder


def passing_folder() -> Path:
    """A private one, which goes when the process ends."""
    folder = tempfile.mkdtemp(prefix="nsevol-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@cache
def plain_link_to(folder: Path) -> Path:
    """For a library that takes some characters of a path for syntax."""
    link = passing_folder() / "link"
    link.symlink_to(folder, target_is_directory=True)
    return link
