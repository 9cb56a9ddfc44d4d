"""HOME/raw: every file in use, byte for byte, each in a folder with a receipt of how it came."""

import json
import re
import shutil
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from functools import cache, cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from pipelines.common.bundled import digest, reference_digest
from pipelines.common.disk import flush_to_disk, new_folder, write_atomically
from pipelines.common.errors import NsevolError
from pipelines.common.home import SIMULATED_MARKER, Home
from pipelines.common.versions import VERSIONS
from pipelines.market.calendar import TIMEZONE
from pipelines.sources.hashes import remember, sha256_of
from pipelines.sources.import_flags import Hints
from pipelines.sources.unpack import is_clutter

RECEIPT = "_receipt.json"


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

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change what is read from the file, or its precedence."""
        receipt = self.receipt
        readers = VERSIONS["bhavcopy"], reference_digest("index_names", "index_lots", "calendar_corrections")
        return digest(self.sha256, receipt.name, receipt.arrived, receipt.hints, readers)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def is_bookkeeping(path: Path) -> bool:
    return path.name in (RECEIPT, SIMULATED_MARKER) or path.name.endswith(".partial") or is_clutter(path.name)


def receipt_text(receipt: Receipt) -> str:
    fields = asdict(receipt)
    return json.dumps(fields | {"check": digest(fields)}, indent=1)


def receipt_beside(path: Path) -> Receipt | None:
    return receipt_in(path.parent)


def receipt_in(folder: Path) -> Receipt | None:
    location = folder / RECEIPT
    try:
        return _parsed(location.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise NsevolError(
            f"{location}: damaged ({error}). Restore it from a backup. Or else delete it, which loses the flags that "
            "the file was imported with, such as --symbol, and its place among files of the same days: import it again "
            "with them."
        ) from None


@cache
def _parsed(content: bytes) -> Receipt:
    """A run looks over all of raw/ several times."""
    fields = json.loads(content)
    if fields.pop("check", None) not in (None, digest(fields)):  # Format 1's have none.
        raise ValueError("it fails its own check")
    receipt = Receipt(**fields | {"hints": Hints(**fields["hints"])})
    _ = receipt.arrival_day, receipt.name.encode()
    return receipt


def folder_name(sha256: str, receipt: Receipt) -> str:
    """A kept file's folder is named for its content, by which any change to it shows."""
    return digest(sha256, receipt.uses_name and receipt.name)


def clean_name(name: str) -> str:
    """A file name as valid Unicode, whatever the file system allowed."""
    return name.encode(errors="replace").decode()


def keep(home: Home, file: RawFile) -> None:
    """Copy a file into raw/, or renew the receipt of one that is there. It appears whole or not at all."""
    receipt = receipt_text(file.receipt).encode()
    if file.path.is_relative_to(home.raw) and file.path.with_name(RECEIPT).exists():
        write_atomically(file.path.with_name(RECEIPT), receipt)
        return
    folder = home.raw / folder_name(file.sha256, file.receipt)
    while folder.exists():  # What is there is damaged.
        folder = folder.with_name(folder.name + "_")
    home.raw.mkdir(parents=True, exist_ok=True)
    copy = checked_copy(home, file)
    write_atomically(copy.with_name(RECEIPT), receipt)
    shutil.move(copy.parent, folder)
    remember(folder / copy.name, file.sha256)


def checked_copy(home: Home, file: RawFile) -> Path:
    """In a new folder, under a name that is safe anywhere."""
    safe_name = re.sub(r"[^A-Za-z0-9 .&()_-]", "_", file.receipt.name)[-120:].strip("._ ").removesuffix(".partial")
    copy = new_folder(home.scratch) / (safe_name or "file")
    shutil.copyfile(file.path, copy)
    if sha256_of(copy) != file.sha256:
        raise NsevolError(f"{file.path}: changed while it was being read. Import it again once it is complete.")
    flush_to_disk(copy)
    return copy
