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
    """What operating systems and Office leave beside the real files."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")]
    return not parts or "__MACOSX" in parts or parts[-1].startswith(("._", "~$")) or parts[-1] == ".DS_Store"


def check_size(path: Path) -> int:
    size = path.stat().st_size
    if size > LARGEST_FILE:
        raise OverLimit(f"is larger than the limit of {LARGEST_FILE // MEGABYTE:,} MB. {_SPLIT_IT}")
    return size


def members_of(path: Path) -> Iterator[Member]:
    size = check_size(path)
    allowance = _Allowance(min(LARGEST_UNPACKED, max(64 * MEGABYTE, HIGHEST_RATIO * size)), MOST_MEMBERS)
    with path.open("rb") as stream:
        yield from _unpack("", stream, 0, allowance)


def _unpack(path: str, stream: IO[bytes], depth: int, allowance: _Allowance) -> Iterator[Member]:
    signature = stream.read(4)
    stream.seek(0)
    is_zip, is_gzip = signature in (b"PK\x03\x04", b"PK\x05\x06"), signature[:2] == b"\x1f\x8b"
    if (is_zip or is_gzip) and depth >= DEEPEST_NESTING:
        raise OverLimit(f"has archives nested more than the limit of {DEEPEST_NESTING} deep. Unpack it first.")
    try:
        if is_zip:
            yield from _unzip(path, stream, depth, allowance)
        elif is_gzip:
            content = _read_within_limit(gzip.GzipFile(fileobj=stream))
            allowance.spend(len(content), 1)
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
        allowance.spend(unpacked, len(entries))
        if any(entry.filename.startswith("xl/workbook.") for entry in entries):
            if unpacked > LARGEST_WORKBOOK:
                raise OverLimit(f"is a workbook over the limit of {LARGEST_WORKBOOK // MEGABYTE} MB. Save it as CSV.")
            for entry in entries:  # The workbook library does not hold entries to their declared sizes.
                _refuse_vast_sheet(_read_entry(archive, entry))
            stream.seek(0)
            yield Member(path, stream.read())
            return
        for entry in sorted(entries, key=lambda entry: entry.filename):
            if is_clutter(entry.filename):
                continue
            inner = f"{path}/{entry.filename}" if path else entry.filename
            if entry.flag_bits & 1:
                yield Member(inner, problem="is protected by a password. Unpack it and import the contents.")
                continue
            try:
                content = _read_entry(archive, entry)
            except _DAMAGE as error:
                yield Member(inner, problem=f"cannot be unpacked ({error}). Download or zip it again.")
            else:
                yield from _unpack(inner, io.BytesIO(content), depth + 1, allowance)


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.file_size > LARGEST_MEMBER:
        raise too_large()
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods with no bound on memory.
        raise NotImplementedError("only ordinary, deflated zips are read")
    # zipfile hands over the packed bytes, and ISA-L inflates them in a third of the time that zlib takes.
    as_stored = copy.copy(entry)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del as_stored.CRC
    with archive.open(as_stored) as stream:
        content = stream.read(min(entry.compress_size, 2 * entry.file_size + MEGABYTE))
    if entry.compress_type == zipfile.ZIP_DEFLATED:
        content = isal_zlib.decompressobj(-zlib.MAX_WBITS).decompress(content, entry.file_size + 1)
    if len(content) != entry.file_size or isal_zlib.crc32(content) != entry.CRC:
        raise zipfile.BadZipFile("its size or checksum is not what the archive declares")
    return content


def _refuse_vast_sheet(xml: bytes) -> None:
    """The workbook library lays out every cell up to the last, so one stray cell can ask for terabytes."""
    rows = max(map(int, re.findall(rb' r="[A-Z]{0,3}(\d{5,10})"', xml)), default=10_000)
    last_column = max(re.findall(rb' r="([A-Z]{2,3})\d', xml), key=lambda name: (len(name), name), default=b"Z")
    width = sum(26**place * (letter - 64) for place, letter in enumerate(last_column[::-1]))
    if rows * width > MOST_CELLS:
        raise OverLimit(f"has a sheet that spans more than the limit of {MOST_CELLS:,} cells. Save it as CSV.")


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(16 * MEGABYTE):
        pieces.append(piece)
        size += len(piece)
        if size > LARGEST_MEMBER:
            raise too_large()
    return b"".join(pieces)


def too_large() -> OverLimit:
    return OverLimit(f"holds a single file larger than the limit of {LARGEST_MEMBER // MEGABYTE} MB. {_SPLIT_IT}")
