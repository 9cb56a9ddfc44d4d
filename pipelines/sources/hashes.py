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
    """Have every file read again, which also finds what a failing disk has changed."""
    _JUST_HASHED.clear()
    _memo(home).unlink(missing_ok=True)


def hashes_of(home: Home, paths: Iterable[Path]) -> dict[Path, str]:
    """Give each file's SHA-256, and read only the files whose hash is not remembered."""
    remembered = read_memo(_memo(home))
    by_path = {}
    by_key = {}
    for path in paths:
        key = _key(path)
        sha256 = remembered.get(key) or _JUST_HASHED.pop(key, None) or sha256_of(path)
        by_path[path] = sha256
        by_key[key] = sha256
    if by_key != remembered and home.work.is_dir():
        with suppress(OSError):  # It only saves time, and `status` may look at a home that it cannot write to.
            write_memo(_memo(home), by_key)
    return by_path


def _memo(home: Home) -> Path:
    return home.work / "digests.json"


def _key(path: Path) -> str:
    return f"{path}:{stamp(path)}"
