"""Changes many files of a folder so that a reader finds either all the old ones or all the new ones.

A stand-in is built from hard links, and trades places with the folder. The folder is updated while it is out of sight,
and then they trade back. So the folder keeps its owner, and a shell or notebook that works in it is not stranded.
"""

import filecmp
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pipelines.common.disk import flush_to_disk
from pipelines.common.errors import NsevolError
from pipelines.common.terminal import note
from pipelines.export.exchange import exchange
from pipelines.export.ownership import files_under

_NEW, _STANDBY, _PARKED, _OWN_NAMES = "new", "standby", "parked", "own.json"


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Lock the folder against other exports, and yield a place for new files where no glob of the folder looks."""
    work = _work(folder)
    try:
        work.mkdir(parents=True, exist_ok=True)
    except PermissionError:
        raise NsevolError(
            f"{folder.parent}: cannot be written to, and an export prepares its files there. "
            "Choose a folder inside one that you can write to."
        ) from None
    lock = FileLock(work / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise NsevolError(f"{folder}: another export is writing to it. Try again when that has finished.") from None
    try:
        _clean_up(folder)
        (work / _NEW).mkdir(mode=0o700)  # The export's own folder may be private.
        try:
            yield work / _NEW
        finally:
            _clean_up(folder)
    finally:
        with suppress(OSError):  # Windows refuses, and removes it on release.
            (work / "lock").unlink()
        lock.release()
        with suppress(OSError):
            work.rmdir()


def switch(folder: Path, new: Mapping[str, Path], removed: Collection[str], own: Collection[str]) -> None:
    """Call it within `staging`. `own` names every file of the export, old or new."""
    work = _work(folder)
    stand_in, standby = work / _NEW / "stand-in", work / _STANDBY
    try:
        shutil.copytree(folder, stand_in, symlinks=True, copy_function=_link)
    except shutil.Error as error:
        path, _, cause = error.args[0][0]
        raise NsevolError(
            f"{path}: cannot be linked or copied ({cause}). Nothing was changed. Move it out of the export's folder."
        ) from None
    _apply(stand_in, new, removed)
    (work / _OWN_NAMES).write_text(json.dumps(sorted(own)), encoding="utf-8")
    flush_to_disk(work / _OWN_NAMES)
    stand_in.rename(standby)
    exchange(folder, standby, work / _PARKED)
    _apply(standby, new, removed)
    exchange(folder, standby, work / _PARKED)


def _work(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.nsevol-export")


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(source, target)
        with suppress(PermissionError):  # Windows cannot flush a read-only file.
            flush_to_disk(Path(target))


def _apply(folder: Path, new: Mapping[str, Path], removed: Collection[str]) -> None:
    for path in (*removed, *new):
        (folder / path).unlink(missing_ok=True)
    for path, source in new.items():
        (folder / path).parent.mkdir(exist_ok=True)
        _link(source, folder / path)
    for parent in {(folder / path).parent for path in removed} - {folder}:
        with suppress(OSError):  # It is not empty.
            parent.rmdir()
    for each, _, _ in os.walk(folder):
        flush_to_disk(Path(each))


def _clean_up(folder: Path) -> None:
    """After any export, finished or killed. A user's file is deleted here only if the folder has the same one."""
    work = _work(folder)
    if (work / _PARKED).exists() and not folder.exists():
        (work / _PARKED).rename(folder)
    folder.mkdir(exist_ok=True)
    for leftover in (work / _PARKED, work / _STANDBY):
        if leftover.exists():
            own = json.loads((work / _OWN_NAMES).read_bytes())
            for path in set(files_under(leftover)).difference(own):
                _hand_back(leftover / path, folder / path)
            _remove(leftover)
    if (work / _NEW).exists():
        _remove(work / _NEW)
    (work / _OWN_NAMES).unlink(missing_ok=True)


def _remove(folder: Path) -> None:
    for each, _, _ in os.walk(folder):
        with suppress(OSError):
            Path(each).chmod(0o700)  # The copy of a read-only folder could not be emptied.
    shutil.rmtree(folder)


def _hand_back(file: Path, place: Path) -> None:
    if os.path.lexists(place):
        if _is_same(file, place):
            return
        place = place.with_name(f"{place.name}.{uuid.uuid4().hex[:8]}.recovered")
        note(f"{place}: another version of a file of yours, which changed during an export. Keep either.", "yellow")
    place.parent.mkdir(parents=True, exist_ok=True)
    file.rename(place)


def _is_same(file: Path, other: Path) -> bool:
    if file.is_symlink() or other.is_symlink():
        return file.is_symlink() and other.is_symlink() and file.readlink() == other.readlink()
    return file.samefile(other) or filecmp.cmp(file, other, shallow=False)
