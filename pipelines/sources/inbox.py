"""Finds what is new in HOME/inbox and in the folders of the setting `[inbox] folders`. It opens no file."""

import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pipelines.common.disk import read_memo, stamp, write_memo
from pipelines.common.home import SIMULATED_MARKER, Home
from pipelines.common.settings import Inbox
from pipelines.sources.raw import is_bookkeeping

# A file that was written more recently than this is watched for that long, to see whether it is still growing.
QUIET_SECONDS = 2.0
_UNFINISHED = "unfinished"  # remembered in place of a stamp, so that a file is still looked at every time
_PASSING_ENDINGS = (".crdownload", ".part", ".download", ".opdownload", ".tmp", ".aria2")
_EXCHANGE_NAMES = (
    r"bhavcopy_(nse_(fo|cm)|bse_fo)_0_0_0_\d{8}_f_0000",
    r"(fo|cm)\d\d([a-z]{3}|\d\d)\d{4}bhav",
    r"(sec_bhavdata_full|ind_close_all|fo_secban|fao_participant_oi|fovolt|ael)_\d{8}",
    r"(pr|bc|bm|fo|op)\d{6}(\d\d)?",
    r"symbolchange|fo_mktlots|ind_nifty\w+list",
    r"reports-(daily|archives?)-multiple[-\d]*",
    r"(cf-(ca|event)-equities|quote-(fao|equity))-.+|(opt|fut)(idx|stk)_.+_to_.+|.+_historical_pr_\d{8}to\d{8}",
)
# Browsers number a second copy before any of its endings: "a (1).csv.zip", "a.csv (1).zip", "a.csv(1).zip", "a-2.csv".
_COPY = r"( ?\(\d+\)|[- ]\d{1,3})?"
_MARKET_NAME = re.compile(rf"(?i)({'|'.join(_EXCHANGE_NAMES)}){_COPY}(\.(csv|txt|zip|gz){_COPY})*")


@dataclass
class Arrivals:
    ready: dict[Path, str] = field(default_factory=dict)  # complete, and new or changed; each with its stamp
    unfinished: list[Path] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # of folders
    seen: dict[str, str] = field(default_factory=dict)  # by path, what earlier runs have dealt with

    @property
    def newly_unfinished(self) -> list[Path]:
        return [path for path in self.unfinished if self.seen.get(str(path)) != _UNFINISHED]


def find_arrivals(home: Home, settings: Inbox) -> Arrivals:
    # Someone who deletes the warehouse to start afresh wants every file again.
    found = Arrivals(seen=read_memo(home.inbox_seen) if home.warehouse.exists() or home.draft.exists() else {})
    paths = list(_files_in(home.inbox, found.problems, is_shared=False)) if os.path.lexists(home.inbox) else []
    for folder in shared_folders(home, settings):
        paths += _files_in(folder, found.problems, is_shared=True)
    last_write = 0.0
    for path in dict.fromkeys(paths):
        if (stamped := stamp_or_error(path)) == found.seen.get(str(path)):
            continue
        try:
            status = path.stat()
            if _is_unfinished(path, status):
                found.unfinished.append(path)
            elif path.is_file():  # not a pipe, which would never end
                found.ready[path], last_write = stamped, max(last_write, status.st_mtime, status.st_ctime)
        except OSError:
            if os.path.lexists(path):  # The import will name it. Otherwise a browser has just renamed it.
                found.ready[path] = stamped
    if (pause := last_write + QUIET_SECONDS - time.time()) > 0:
        time.sleep(min(pause, QUIET_SECONDS))
        found.unfinished += [path for path, stamped in found.ready.items() if stamp_or_error(path) != stamped]
        found.ready = {path: stamped for path, stamped in found.ready.items() if path not in found.unfinished}
    return found


def remember(home: Home, arrivals: Arrivals, done: list[Path]) -> None:
    """Hold the home's lock. A deleted file is forgotten, but not one whose whole folder is away, as a drive may be."""
    seen = {
        path: stamped
        for path, stamped in arrivals.seen.items()
        if os.path.lexists(path) or not os.path.lexists(Path(path).parent)
    }
    seen |= {str(path): _UNFINISHED for path in arrivals.unfinished}
    seen |= {str(path): arrivals.ready[path] for path in done}
    if seen != read_memo(home.inbox_seen):
        write_memo(home.inbox_seen, seen)


def stamp_or_error(path: Path) -> str:
    try:
        return stamp(path)
    except OSError as error:
        return str(error)


def shared_folders(home: Home, settings: Inbox) -> list[Path]:
    """A relative path starts at the home, because a scheduled run starts in no particular folder."""
    # Unlike Path.expanduser, this leaves an unknown ~name as it is, to be reported as absent.
    return list(dict.fromkeys(home.root / os.path.expanduser(folder) for folder in settings.folders))  # noqa: PTH111


def _files_in(folder: Path, problems: list[str], *, is_shared: bool) -> Iterator[Path]:
    """In a shared folder only names count that the exchanges use. So do subfolders: Safari unpacks a zip into one."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        cause = "there is no such folder" if isinstance(error, FileNotFoundError) else error.strerror
        advice = "Create it, or correct `folders` under [inbox]" if is_shared else "Make it a folder that can be read"
        problems.append(f"{folder}: this inbox cannot be read ({cause}). {advice}.")
        return
    if folder / SIMULATED_MARKER in paths:
        problems.append(f"{folder}: holds simulated files, which never share a home with real ones. Move it away.")
        return
    for path in paths:
        if path.name.startswith(".") or is_bookkeeping(path) or (is_shared and not _is_market_name(path.name)):
            continue
        if not os.path.isdir(path) or _has_passing_name(path):  # noqa: PTH112 (Path.is_dir can raise)
            yield path
        elif not _leads_back_up(path):
            yield from _files_in(path, problems, is_shared=is_shared)


def _leads_back_up(link: Path) -> bool:
    return link.is_symlink() and any(above.resolve().is_relative_to(link.resolve()) for above in link.parents)


def _is_market_name(name: str) -> bool:
    """Also while a browser is still writing it."""
    stem, ending = os.path.splitext(name)  # noqa: PTH122
    return bool(_MARKET_NAME.fullmatch(stem if ending.lower() in _PASSING_ENDINGS else name))


def _has_passing_name(path: Path) -> bool:
    return path.suffix.lower() in _PASSING_ENDINGS


def _is_unfinished(path: Path, status: os.stat_result) -> bool:
    if _has_passing_name(path) or os.path.lexists(f"{path}.aria2"):
        return True
    if status.st_size:
        return False
    # Firefox keeps an empty "a.csv" beside "a.csv.part", or beside "a.Xy3kP0q1.csv.part".
    start = path.name.partition(".")[0] + "."
    return any(other.name.startswith(start) and _has_passing_name(other) for other in path.parent.iterdir())
