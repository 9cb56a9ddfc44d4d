"""What is in raw/: the files that are as they were kept, and those that are not."""

import os
import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.sources.hashes import hashes_of
from pipelines.sources.raw import (
    RECEIPT,
    RawFile,
    Receipt,
    checked_copy,
    clean_name,
    folder_name,
    is_bookkeeping,
    receipt_in,
)

_KEPT_FOLDER = re.compile(r"[0-9a-f]{20}_*")


class Damage(NamedTuple):
    folder: Path
    receipt: Receipt | None  # None if that is what is damaged
    message: str


class Survey(NamedTuple):
    files: list[RawFile]  # including any put there by hand
    damaged: list[Damage]
    without_receipt: list[Path]  # the folders, of those files, that once had one


def survey(home: Home) -> Survey:
    raw = home.raw
    folders = _files_by_folder(raw)
    found = Survey([], [], [])
    hashes = hashes_of(home, (path for own in folders.values() for path in own))
    for folder, own in folders.items():
        try:
            receipt = receipt_in(folder)
        except NsevolError as problem:
            found.damaged.append(Damage(folder, None, str(problem)))
            continue
        files = [RawFile(path, hashes[path], receipt or Receipt(clean_name(path.name))) for path in own]
        is_kept = _KEPT_FOLDER.fullmatch(folder.name) and folder.parent == raw
        if is_kept and receipt and not any(_belongs_in(folder, file.sha256, receipt) for file in files):
            found.damaged.append(Damage(folder, receipt, _message(folder, receipt, own)))
        else:
            found.files.extend(files)
            found.without_receipt.extend([folder] * bool(is_kept and files and not receipt))
    return found


def _files_by_folder(raw: Path) -> dict[Path, list[Path]]:
    """Each folder that holds any file, in order, with those that are not our bookkeeping."""
    folders = {}
    for name, file_names in sorted((folder, names) for folder, _, names in os.walk(raw) if names):
        folder = Path(name)
        paths = (folder / each for each in sorted(file_names) if each != RECEIPT)
        folders[folder] = [path for path in paths if not is_bookkeeping(path) and path.is_file()]
    return folders


def restore(home: Home, damaged: list[Damage], path: Path, sha256: str) -> bool:
    """Put that file back wherever it was the one kept, under its old receipt. Returns whether it was."""
    places = [each for each in damaged if each.receipt and _belongs_in(each.folder, sha256, each.receipt)]
    for folder, receipt, _ in places:
        assert receipt is not None
        copy = checked_copy(home, RawFile(path, sha256, receipt))
        for spoiled in (each for each in folder.iterdir() if each.is_file() and not is_bookkeeping(each)):
            spoiled.unlink()
        shutil.move(copy, folder / copy.name)
    return bool(places)


def _belongs_in(folder: Path, sha256: str, receipt: Receipt) -> bool:
    name = folder.name.rstrip("_")
    if name == folder_name(sha256, receipt):
        return True
    # New flags can make a file's name matter, or stop mattering, after its folder was named.
    return name == folder_name(sha256, replace(receipt, uses_name=not receipt.uses_name))


def _message(folder: Path, receipt: Receipt, present: list[Path]) -> str:
    what = f"{present[0]}: has changed since it was kept" if present else f"{folder}: has lost {receipt.name}"
    mend = "`nsevol run` downloads it again; or import a good copy" if receipt.url else "Import a good copy of it"
    return f"{what}, and is not read. What came from it stays. {mend}, or delete {folder} to drop its rows."
