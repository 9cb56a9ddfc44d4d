"""The plain files inside a zip or gz, within limits. Members are read in memory: their names never become paths."""

import copy
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from isal import isal_zlib

from pipelines.sources.rejections import Rejected, cut_off

MEGABYTE = 2**20
LARGEST_FILE = 4096 * MEGABYTE
LARGEST_MEMBER = 512 * MEGABYTE
LARGEST_WORKBOOK = 256 * MEGABYTE
LARGEST_UNPACKED = 32_768 * MEGABYTE
# NSE's files shrink about sevenfold, and twentyfold at the very most.
HIGHEST_RATIO = 100
DEEPEST_NESTING = 4
MOST_MEMBERS = 100_000
MOST_CELLS = 40_000_000

_ISAL_ERROR = cast(type[Exception], isal_zlib.error)  # Its type stub calls the class an instance.
# A damaged directory sends zipfile to impossible offsets, versions and names, and each fails in its own way.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    _ISAL_ERROR,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    RuntimeError,
)
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # The second is an empty zip's.
_GZIP_MARK = b"\x1f\x8b"
_ENCRYPTED = 0x1  # among a zip entry's flags
_SPLIT_IT = "Split it into smaller files and import those."


@dataclass(frozen=True)
class Member:
    """A plain file or a workbook, or the reason why it could not be had. `path` is "" for the outer file itself."""

    path: str
    content: bytes = b""
    problem: str | None = None


class OverLimit(Rejected):
    """Refuses the whole outer file, not only the member at fault."""


@dataclass
class _Allowance:
    """The bytes and the files that may still be unpacked from the outer file."""

    unpacked: int
    members: int

    def spend(self, unpacked: int, members: int) -> None:
        self.unpacked -= unpacked
        self.members -= members
        if self.members < 0:
            raise OverLimit(f"holds more than the limit of {MOST_MEMBERS:,} files. {_SPLIT_IT}")
        if self.unpacked < 0:
            limits = f"{LARGEST_UNPACKED // MEGABYTE:,} MB, or {HIGHEST_RATIO} times its own size"
            raise OverLimit(f"unpacks to more than the limit ({limits}). Unpack it yourself if you trust it.")


def is_clutter(name: str) -> bool:
    """Say whether it is one of the files that operating systems and Office leave beside the real ones."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")]
    if not parts or "__MACOSX" in parts:
        return True
    file_name = parts[-1]
    return file_name.startswith(("._", "~$")) or file_name == ".DS_Store"


def check_size(path: Path) -> int:
    size = path.stat().st_size
    if size > LARGEST_FILE:
        raise OverLimit(f"is larger than the limit of {LARGEST_FILE // MEGABYTE:,} MB. {_SPLIT_IT}")
    return size


def members_of(path: Path) -> Iterator[Member]:
    size = check_size(path)
    plausible_bytes = max(64 * MEGABYTE, HIGHEST_RATIO * size)
    allowance = _Allowance(unpacked=min(LARGEST_UNPACKED, plausible_bytes), members=MOST_MEMBERS)
    with path.open("rb") as stream:
        yield from _unpack("", stream, depth=0, allowance=allowance)


def _unpack(path: str, stream: IO[bytes], depth: int, allowance: _Allowance) -> Iterator[Member]:
    signature = stream.read(4)
    stream.seek(0)
    is_zip = signature in _ZIP_MARKS
    is_gzip = signature.startswith(_GZIP_MARK)
    if (is_zip or is_gzip) and depth >= DEEPEST_NESTING:
        raise OverLimit(f"has archives nested more than the limit of {DEEPEST_NESTING} deep. Unpack it first.")
    try:
        if is_zip:
            yield from _unzip(path, stream, depth, allowance)
        elif is_gzip:
            content = _read_within_limit(gzip.GzipFile(fileobj=stream))
            allowance.spend(unpacked=len(content), members=1)
            yield from _unpack(path, io.BytesIO(content), depth + 1, allowance)
        else:
            yield Member(path, _read_within_limit(stream))
    except _DAMAGE as error:
        yield Member(path, problem=str(cut_off(f"or damaged archive ({error})")))


def _unzip(path: str, stream: IO[bytes], depth: int, allowance: _Allowance) -> Iterator[Member]:
    with zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        # No entry is read beyond what it declares, so the declared sizes can be trusted as bounds.
        unpacked = sum(entry.file_size for entry in entries)
        allowance.spend(unpacked=unpacked, members=len(entries))
        if any(entry.filename.startswith("xl/workbook.") for entry in entries):
            _refuse_vast_workbook(archive, entries, unpacked)
            stream.seek(0)
            yield Member(path, stream.read())
            return
        for entry in sorted(entries, key=lambda entry: entry.filename):
            if is_clutter(entry.filename):
                continue
            member_path = f"{path}/{entry.filename}" if path else entry.filename
            if entry.flag_bits & _ENCRYPTED:
                yield Member(member_path, problem="is protected by a password. Unpack it and import the contents.")
                continue
            try:
                content = _read_entry(archive, entry)
            except _DAMAGE as error:
                yield Member(member_path, problem=f"cannot be unpacked ({error}). Download or zip it again.")
            else:
                yield from _unpack(member_path, io.BytesIO(content), depth + 1, allowance)


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.file_size > LARGEST_MEMBER:
        raise too_large()
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods with no bound on memory.
        raise NotImplementedError("only ordinary, deflated zips are read")
    # zipfile hands over the packed bytes, and ISA-L inflates them in a third of the time that zlib takes.
    as_stored = copy.copy(entry)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = entry.compress_size
    del as_stored.CRC
    with archive.open(as_stored) as stream:
        content = stream.read(min(entry.compress_size, 2 * entry.file_size + MEGABYTE))
    if entry.compress_type == zipfile.ZIP_DEFLATED:
        content = isal_zlib.decompressobj(-zlib.MAX_WBITS).decompress(content, entry.file_size + 1)
    if len(content) != entry.file_size or isal_zlib.crc32(content) != entry.CRC:
        raise zipfile.BadZipFile("its size or checksum is not what the archive declares")
    return content


def _refuse_vast_workbook(archive: zipfile.ZipFile, entries: list[zipfile.ZipInfo], unpacked: int) -> None:
    if unpacked > LARGEST_WORKBOOK:
        raise OverLimit(f"is a workbook over the limit of {LARGEST_WORKBOOK // MEGABYTE} MB. Save it as CSV.")
    for entry in entries:  # The workbook library does not hold entries to their declared sizes.
        _refuse_vast_sheet(_read_entry(archive, entry))


def _refuse_vast_sheet(xml: bytes) -> None:
    """The workbook library lays out every cell up to the last, so one stray cell can ask for terabytes."""
    # Only references past row 9,999 or column Z are collected, since a sheet has millions of the others.
    far_rows = re.findall(rb' r="[A-Z]{0,3}(\d{5,10})"', xml)
    far_columns = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
    height = max(map(int, far_rows), default=10_000)
    width = max(map(_column_number, far_columns), default=26)
    if height * width > MOST_CELLS:
        raise OverLimit(f"has a sheet that spans more than the limit of {MOST_CELLS:,} cells. Save it as CSV.")


def _column_number(letters: bytes) -> int:
    """Column A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces = []
    size = 0
    while piece := stream.read(16 * MEGABYTE):
        pieces.append(piece)
        size += len(piece)
        if size > LARGEST_MEMBER:
            raise too_large()
    return b"".join(pieces)


def too_large() -> OverLimit:
    return OverLimit(f"holds a single file larger than the limit of {LARGEST_MEMBER // MEGABYTE} MB. {_SPLIT_IT}")
