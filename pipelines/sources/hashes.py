"""The SHA-256 of files. Those in raw/ are remembered for as long as their size and times stay the same."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from pipelines.bundled import digest
from pipelines.disk import write_atomically
from pipelines.home import Home

_JUST_HASHED: dict[str, str] = {}


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def remember(path: Path, sha256: str) -> None:
    _JUST_HASHED[_stamp(path)] = sha256


def forget_hashes(home: Home) -> None:
    """So that every file is read again, which also finds what a failing disk has changed."""
    _JUST_HASHED.clear()
    _memo(home).unlink(missing_ok=True)


def hashes_of(home: Home, paths: Iterable[Path]) -> dict[Path, str]:
    try:
        known, check = json.loads(_memo(home).read_bytes())
        known = known if check == digest(known) else {}
    except (OSError, ValueError, TypeError):
        known = {}
    stamps = {path: _stamp(path) for path in paths}
    found = {
        stamp: known.get(stamp) or _JUST_HASHED.pop(stamp, None) or sha256_of(path) for path, stamp in stamps.items()
    }
    if found != known and home.work.is_dir():
        write_atomically(_memo(home), json.dumps([found, digest(found)]).encode())
    return {path: found[stamp] for path, stamp in stamps.items()}


def _memo(home: Home) -> Path:
    return home.work / "digests.json"


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{path}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
