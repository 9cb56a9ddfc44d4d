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

_LONGEST_NAME = 120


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
        """The day in India, or None for a file that was put into raw/ by hand."""
        if not self.arrived:
            return None
        return datetime.fromisoformat(self.arrived).astimezone(ZoneInfo(TIMEZONE)).date()


@dataclass(frozen=True)
class RawFile:
    path: Path
    sha256: str
    receipt: Receipt

    @cached_property
    def key(self) -> str:
        """A digest that changes with anything that could change what is read from the file, or its precedence."""
        receipt = self.receipt
        reference_data = reference_digest("index_names", "index_lots", "calendar_corrections")
        readers = (VERSIONS["bhavcopy"], reference_data)
        return digest(self.sha256, receipt.name, receipt.arrived, receipt.hints, readers)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def is_bookkeeping(path: Path) -> bool:
    return path.name in (RECEIPT, SIMULATED_MARKER) or path.name.endswith(".partial") or is_clutter(path.name)


def is_data_file(path: Path) -> bool:
    return not is_bookkeeping(path) and path.is_file()


def receipt_text(receipt: Receipt) -> str:
    fields = asdict(receipt)
    return json.dumps(fields | {"check": digest(fields)}, indent=1)


def receipt_beside(path: Path) -> Receipt | None:
    return receipt_in(path.parent)


def receipt_in(folder: Path) -> Receipt | None:
    location = folder / RECEIPT
    try:
        return _parse_receipt(location.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise NsevolError(
            f"{location}: damaged ({error}). Restore it from a backup. Or else delete it, which loses the flags that "
            "the file was imported with, such as --symbol, and its place among files of the same days: import it again "
            "with them."
        ) from None


@cache  # A run looks over all of raw/ several times.
def _parse_receipt(content: bytes) -> Receipt:
    fields = json.loads(content)
    check = fields.pop("check", None)  # Format 1's have none.
    if check is not None and check != digest(fields):
        raise ValueError("it fails its own check")
    fields["hints"] = Hints(**fields["hints"])
    receipt = Receipt(**fields)
    # Each of these raises if its field is damaged.
    _ = receipt.arrival_day
    receipt.name.encode()
    return receipt


def folder_name(sha256: str, receipt: Receipt) -> str:
    """A kept file's folder is named for its content, by which any change to it shows."""
    name_if_it_matters = receipt.name if receipt.uses_name else False
    return digest(sha256, name_if_it_matters)


def clean_name(name: str) -> str:
    """Make a file name valid Unicode, whatever the file system allowed."""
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
    """Copy the file into a new folder, and make sure that the copy has the bytes that were read."""
    copy = new_folder(home.scratch) / _safe_name(file.receipt.name)
    shutil.copyfile(file.path, copy)
    if sha256_of(copy) != file.sha256:
        raise NsevolError(f"{file.path}: changed while it was being read. Import it again once it is complete.")
    flush_to_disk(copy)
    return copy


def _safe_name(name: str) -> str:
    """Make a name that any file system takes, and that cannot pass for bookkeeping."""
    plain = re.sub(r"[^A-Za-z0-9 .&()_-]", "_", name)
    shortened = plain[-_LONGEST_NAME:].strip("._ ")
    return shortened.removesuffix(".partial") or "file"
