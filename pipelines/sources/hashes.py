"""The SHA-256 of files. Those in raw/ are remembered for as long as their size and times stay the same."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pipelines.common.disk import read_memo, stamp, write_memo
from pipelines.common.home import Home

_JUST_HASHED: dict[str, str] = {}


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def remember(path: Path, sha256: str) -> None:
    _JUST_HASHED[_key(path)] = sha256


def forget_hashes(home: Home) -> None:
    """So that every file is read again, which also finds what a failing disk has changed."""
    _JUST_HASHED.clear()
    _memo(home).unlink(missing_ok=True)


def hashes_of(home: Home, paths: Iterable[Path]) -> dict[Path, str]:
    known, keys = read_memo(_memo(home)), {path: _key(path) for path in paths}
    found = {key: known.get(key) or _JUST_HASHED.pop(key, None) or sha256_of(path) for path, key in keys.items()}
    if found != known and home.work.is_dir():
        with suppress(OSError):  # It only saves time, and `status` may look at a home that it cannot write to.
            write_memo(_memo(home), found)
    return {path: found[key] for path, key in keys.items()}


def _memo(home: Home) -> Path:
    return home.work / "digests.json"


def _key(path: Path) -> str:
    return f"{path}:{stamp(path)}"
