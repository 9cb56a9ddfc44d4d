"""HOME/withdrawn: files that were taken out of use. Each keeps its folder and its receipt, as in raw/."""

import shutil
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
    is_data_file,
    receipt_beside,
    receipt_text,
)


def withdrawn_files(home: Home) -> list[RawFile]:
    paths = filter(is_data_file, sorted(home.withdrawn.glob("*/*")))
    return [RawFile(path=path, sha256=sha256_of(path), receipt=_receipt_of(path)) for path in paths]


def _receipt_of(path: Path) -> Receipt:
    try:
        receipt = receipt_beside(path)
    except NsevolError:  # A damaged receipt must not bring the file back.
        receipt = None
    return receipt or Receipt(name=clean_name(path.name))


def file_meant(home: Home, kept: list[RawFile], name: str) -> RawFile:
    """Find a file by the name under which it came, by its `raw_path`, or by the path of any copy of it."""
    path = Path(name)
    sha256 = sha256_of(path) if path.is_file() else None
    by_path = [file for file in kept if file.path in (home.root / name, path.resolve())]
    by_content = [file for file in kept if file.sha256 == sha256]
    outer_name = name.partition("/")[0]  # source_files names a member of an archive after the archive.
    by_name = [file for file in kept if file.receipt.name == outer_name]
    matches = by_path or by_content or by_name
    if len(matches) == 1:
        return matches[0]
    if matches:
        lines = [f"{name}: raw/ has {len(matches)} such files. Name one by its path:"]
        for file in matches:
            lines.append(f"  {file.path.relative_to(home.root).as_posix()}, of {file.receipt.arrival_day}")
        raise UsageError("\n".join(lines))
    if any(file.receipt.name == name or file.sha256 == sha256 for file in withdrawn_files(home)):
        raise UsageError(f"{name}: is withdrawn already. `nsevol status` lists such files.")
    raise UsageError(f"{name}: raw/ has no such file. To list them: nsevol sql 'select name from source_files'")


def withdraw(home: Home, file: RawFile) -> Path:
    """Move the file out of raw/, and return where it now is. The caller holds the home's lock."""
    old_folder = file.path.parent
    new_folder = home.withdrawn / folder_name(file.sha256, file.receipt)
    shutil.rmtree(new_folder, ignore_errors=True)  # Its name says that it holds the same bytes.
    home.withdrawn.mkdir(exist_ok=True)
    names_in_folder = {path.name for path in old_folder.iterdir()}
    if old_folder != home.raw and names_in_folder == {file.path.name, RECEIPT}:
        shutil.move(old_folder, new_folder)
    else:  # It was put into raw/ by hand.
        write_atomically(new_folder / RECEIPT, receipt_text(file.receipt).encode())
        shutil.move(file.path, new_folder / file.path.name)
    return new_folder / file.path.name


def forget_withdrawals(home: Home, hashes: set[str]) -> None:
    """Delete the withdrawn files with these SHA-256s, once the same bytes are in raw/ again."""
    for file in withdrawn_files(home):
        if file.sha256 in hashes:
            shutil.rmtree(file.path.parent)
