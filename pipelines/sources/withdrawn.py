"""HOME/withdrawn: files that were taken out of use. Each keeps its folder and its receipt, as in raw/."""

import shutil
from contextlib import suppress
from pathlib import Path

from pipelines.common.disk import write_atomically
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.sources.hashes import sha256_of
from pipelines.sources.raw import (
    RECEIPT,
    RawFile,
    Receipt,
    clean_name,
    folder_name,
    is_bookkeeping,
    receipt_beside,
    receipt_text,
)


def withdrawn_files(home: Home) -> list[RawFile]:
    files = []
    for path in sorted(home.withdrawn.glob("*/*")):
        if path.is_file() and not is_bookkeeping(path):
            receipt = None
            with suppress(NsevolError):  # A damaged receipt must not bring the file back.
                receipt = receipt_beside(path)
            files.append(RawFile(path, sha256_of(path), receipt or Receipt(clean_name(path.name))))
    return files


def file_meant(home: Home, kept: list[RawFile], name: str) -> RawFile:
    """By the name under which it came, by its `raw_path`, or by the path of any copy of it."""
    by_place = [file for file in kept if file.path in (home.root / name, Path(name).resolve())]
    # source_files names a member of an archive after the archive.
    by_name = [file for file in kept if file.receipt.name == name.partition("/")[0]]
    copy = sha256_of(Path(name)) if Path(name).is_file() else None
    by_content = [file for file in kept if file.sha256 == copy]
    meant = by_place or by_content or by_name
    if len(meant) > 1:
        choices = (f"  {file.path.relative_to(home.root).as_posix()}, of {file.receipt.arrival_day}" for file in meant)
        raise UsageError("\n".join([f"{name}: raw/ has {len(meant)} such files. Name one by its path:", *choices]))
    if meant:
        return meant[0]
    if any(file.receipt.name == name or file.sha256 == copy for file in withdrawn_files(home)):
        raise UsageError(f"{name}: is withdrawn already. `nsevol status` lists such files.")
    raise UsageError(f"{name}: raw/ has no such file. To list them: nsevol sql 'select name from source_files'")


def withdraw(home: Home, file: RawFile) -> Path:
    """Hold the home's lock. Returns where the file now is."""
    source, folder = file.path.parent, home.withdrawn / folder_name(file.sha256, file.receipt)
    shutil.rmtree(folder, ignore_errors=True)  # Its name says that it holds the same bytes.
    home.withdrawn.mkdir(exist_ok=True)
    if {path.name for path in source.iterdir()} == {file.path.name, RECEIPT} and source != home.raw:
        shutil.move(source, folder)
    else:  # It was put into raw/ by hand.
        write_atomically(folder / RECEIPT, receipt_text(file.receipt).encode())
        shutil.move(file.path, folder / file.path.name)
    return folder / file.path.name


def forget_withdrawals(home: Home, hashes: set[str]) -> None:
    """Once the same bytes are in raw/ again."""
    for file in withdrawn_files(home):
        if file.sha256 in hashes:
            shutil.rmtree(file.path.parent)
