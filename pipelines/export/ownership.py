"""Which folders an export may use, and which files in one are its own."""

import json
import os
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.sources.hashes import sha256_of

MANIFEST = ".nsevol-export.json"
_MOST_OTHER_FILES = 1000  # Each is linked while the folder is switched.


class Entry(NamedTuple):
    """The manifest's record of one file."""

    fingerprint: str  # of its rows, types and descriptions
    size: int
    modified_ns: int
    sha256: str


def entry_for(file: Path, fingerprint: str) -> Entry:
    status = file.stat()
    return Entry(fingerprint, status.st_size, status.st_mtime_ns, sha256_of(file))


def manifest_text(entries: dict[str, Entry]) -> str:
    return json.dumps({"files": {path: entry._asdict() for path, entry in sorted(entries.items())}}, indent=1)


def refuse_harmful_folder(home: Home, folder: Path) -> None:
    """`folder` is resolved. Any other home that it lies in is protected too."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder}: is a file. Name a folder for the export.")
    others = [Home(path) for path in (folder, *folder.parents) if Home(path).warehouse.exists()]
    for each in (home, *others):
        # A run would take exported files in the inbox for market data.
        kept = [path.resolve() for path in (each.raw, each.work, each.reports, each.inbox, each.warehouse)]
        if any(path.is_relative_to(folder) or folder.is_relative_to(path) for path in kept):
            raise UsageError(
                f"{folder}: overlaps the files of the home {each.root}, which an export could harm. "
                f"Choose a folder of its own, such as {each.root / 'export'}."
            )
        each.refuse_to_overwrite(folder)
    if os.path.ismount(folder):
        raise UsageError(
            f"{folder}: is the top of a disk, so it cannot be replaced in one step. "
            f"Choose a folder inside it, such as {folder / 'nse'}."
        )


def files_under(folder: Path) -> Iterator[str]:
    """Links count as files, and are not followed."""
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            yield from (f"{path.name}/{inner}" for inner in files_under(path))
        else:
            yield path.name


def own_files(folder: Path, wanted: Collection[str]) -> dict[str, Entry]:
    """The files that are as an export left them. Raises if anything else stands where a wanted file must go."""
    listed = _read_manifest(folder)
    present = set(islice(files_under(folder), len(listed) + _MOST_OTHER_FILES + 2)) - {MANIFEST}
    if len(present - listed.keys()) > _MOST_OTHER_FILES:
        raise UsageError(f"{folder}: holds over {_MOST_OTHER_FILES:,} other files. Give the export its own folder.")
    own = {path: listed[path] for path in present & listed.keys() if _is_unchanged(folder / path, listed[path])}
    for path in wanted:
        parent = PurePosixPath(path).parent.as_posix()
        for blocking in {path, parent} - own.keys():
            if blocking in present or (blocking == path and os.path.lexists(folder / path)):
                cause = "has changed since it was exported" if blocking in listed else "was not written by an export"
                raise UsageError(
                    f"{folder / blocking}: {cause}, so it is not overwritten. Nothing was changed. "
                    "Move or delete it and export again, or choose another folder."
                )
    return own


def _is_unchanged(file: Path, entry: Entry) -> bool:
    status = file.lstat()
    if file.is_symlink() or status.st_size != entry.size:
        return False
    return status.st_mtime_ns == entry.modified_ns or sha256_of(file) == entry.sha256  # A copy has new times.


def _read_manifest(folder: Path) -> dict[str, Entry]:
    try:
        return {path: Entry(**each) for path, each in json.loads((folder / MANIFEST).read_bytes())["files"].items()}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, KeyError, AttributeError):
        raise UsageError(
            f"{folder / MANIFEST}: is damaged, so the export cannot tell which files are its own. Nothing was changed. "
            "Delete it and the exported files, or choose another folder."
        ) from None
