"""HOME/raw: every file in use, byte for byte, each in a folder with a receipt of how it came."""

import hashlib
import json
import re
import shutil
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pipelines.bundled import digest, readers_digest
from pipelines.disk import flush_to_disk, new_folder, write_atomically
from pipelines.errors import NsevolError
from pipelines.home import SIMULATED_MARKER, Home
from pipelines.market.calendar import TIMEZONE
from pipelines.sources.hints import Hints
from pipelines.sources.unpack import is_clutter

RECEIPT = "_receipt.json"

_JUST_KEPT: dict[str, str] = {}  # the hashes of copies that were checked a moment ago


@dataclass(frozen=True)
class Receipt:
    """What the bytes do not say. It stays beside them, so that raw/ alone rebuilds the warehouse."""

    name: str
    arrived: str = ""
    hints: Hints = field(default_factory=Hints)
    uses_name: bool = False
    url: str | None = None  # if it was downloaded

    @property
    def arrival_day(self) -> date | None:
        """In India. None for a file that was put into raw/ by hand."""
        return datetime.fromisoformat(self.arrived).astimezone(ZoneInfo(TIMEZONE)).date() if self.arrived else None


@dataclass(frozen=True)
class RawFile:
    path: Path
    sha256: str
    receipt: Receipt

    @property
    def key(self) -> str:
        """Changes with anything that could change what is read from the file, or its precedence."""
        receipt = self.receipt
        return digest(self.sha256, receipt.name, receipt.arrived, receipt.hints, readers_digest())


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_bookkeeping(path: Path) -> bool:
    return path.name in (RECEIPT, SIMULATED_MARKER) or path.name.endswith(".partial") or is_clutter(path.name)


def receipt_beside(path: Path) -> Receipt | None:
    location = path.with_name(RECEIPT)
    try:
        fields = json.loads(location.read_bytes())
        return Receipt(**fields | {"hints": Hints(**fields["hints"])})
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError) as error:
        raise NsevolError(f"{location}: damaged ({error}). Restore it from a backup, or delete it.") from None


def raw_files(home: Home) -> list[RawFile]:
    """Everything in raw/, including files put there by hand. Only new or changed files are hashed."""
    memo = home.work / "digests.json"
    try:
        known = json.loads(memo.read_bytes())
    except (OSError, ValueError):
        known = {}
    digests, files = {}, []
    for path in sorted(home.raw.rglob("*")):
        if not is_bookkeeping(path) and path.is_file():
            stamp = _stamp(path)
            digests[stamp] = known.get(stamp) or _JUST_KEPT.pop(stamp, None) or sha256_of(path)
            files.append(RawFile(path, digests[stamp], receipt_beside(path) or Receipt(clean_name(path.name))))
    if digests != known:
        write_atomically(memo, json.dumps(digests).encode())
    return files


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{path}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def clean_name(name: str) -> str:
    """A file name as valid Unicode, whatever the file system allowed."""
    return name.encode(errors="replace").decode()


def keep(home: Home, file: RawFile) -> None:
    """Copy a file into raw/, or renew the receipt of one that is there. It appears whole or not at all."""
    receipt = json.dumps(asdict(file.receipt), indent=1).encode()
    if file.path.is_relative_to(home.raw) and file.path.with_name(RECEIPT).exists():
        write_atomically(file.path.with_name(RECEIPT), receipt)
        return
    folder = home.raw / digest(file.sha256, file.receipt.uses_name and file.receipt.name)
    while folder.exists():  # Someone has changed the file that was kept under this name.
        folder = folder.with_name(folder.name + "_")
    safe_name = re.sub(r"[^A-Za-z0-9 .&()_-]", "_", file.receipt.name)[-120:].strip("._ ").removesuffix(".partial")
    home.raw.mkdir(parents=True, exist_ok=True)
    staging = new_folder(home.scratch)
    copy = staging / (safe_name or "file")
    shutil.copyfile(file.path, copy)
    if sha256_of(copy) != file.sha256:
        raise NsevolError(f"{file.path}: changed while it was being read. Import it again once it is complete.")
    flush_to_disk(copy)
    write_atomically(staging / RECEIPT, receipt)
    shutil.move(staging, folder)
    _JUST_KEPT[_stamp(folder / copy.name)] = file.sha256
