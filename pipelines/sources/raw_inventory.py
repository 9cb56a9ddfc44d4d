"""What is in raw/: the files that are as they were kept, and those that are not."""

import os
import re
import shutil
from dataclasses import replace
from itertools import chain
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
    is_data_file,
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
    paths_by_folder = _files_by_folder(home.raw)
    hashes = hashes_of(home, chain.from_iterable(paths_by_folder.values()))
    inventory = Survey(files=[], damaged=[], without_receipt=[])
    for folder, paths in paths_by_folder.items():
        try:
            receipt = receipt_in(folder)
        except NsevolError as problem:
            inventory.damaged.append(Damage(folder=folder, receipt=None, message=str(problem)))
            continue
        is_kept = folder.parent == home.raw and bool(_KEPT_FOLDER.fullmatch(folder.name))  # and not put there by hand
        if is_kept and receipt:
            is_intact = any(_belongs_in(folder, hashes[path], receipt) for path in paths)
            if not is_intact:
                inventory.damaged.append(
                    Damage(folder=folder, receipt=receipt, message=_message(folder, receipt, paths))
                )
                continue
        if is_kept and paths and not receipt:
            inventory.without_receipt.append(folder)
        for path in paths:
            file_receipt = receipt or Receipt(name=clean_name(path.name))
            inventory.files.append(RawFile(path=path, sha256=hashes[path], receipt=file_receipt))
    return inventory


def _files_by_folder(raw: Path) -> dict[Path, list[Path]]:
    """List each folder that holds any file, in order, with those of its files that are not our bookkeeping."""
    names_by_folder = {folder: names for folder, _, names in os.walk(raw) if names}
    paths_by_folder = {}
    for folder_path in sorted(names_by_folder):
        folder = Path(folder_path)
        paths = [folder / name for name in sorted(names_by_folder[folder_path]) if name != RECEIPT]
        paths_by_folder[folder] = [path for path in paths if is_data_file(path)]
    return paths_by_folder


def restore(home: Home, damaged: list[Damage], path: Path, sha256: str) -> bool:
    """Put that file back wherever it was the one kept, under its old receipt. Returns whether it was."""
    is_restored = False
    for damage in damaged:
        if damage.receipt is None or not _belongs_in(damage.folder, sha256, damage.receipt):
            continue
        copy = checked_copy(home, RawFile(path=path, sha256=sha256, receipt=damage.receipt))
        for spoiled in filter(is_data_file, damage.folder.iterdir()):
            spoiled.unlink()
        shutil.move(copy, damage.folder / copy.name)
        is_restored = True
    return is_restored


def _belongs_in(folder: Path, sha256: str, receipt: Receipt) -> bool:
    name = folder.name.rstrip("_")
    if name == folder_name(sha256, receipt):
        return True
    # New flags can make a file's name matter, or stop mattering, after its folder was named.
    return name == folder_name(sha256, replace(receipt, uses_name=not receipt.uses_name))


def _message(folder: Path, receipt: Receipt, present: list[Path]) -> str:
    cause = f"{present[0]}: has changed since it was kept" if present else f"{folder}: has lost {receipt.name}"
    advice = "`nsevol run` downloads it again; or import a good copy" if receipt.url else "Import a good copy of it"
    return f"{cause}, and is not read. What came from it stays. {advice}, or delete {folder} to drop its rows."
