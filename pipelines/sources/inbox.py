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
_TEMPORARY_ENDINGS = (".crdownload", ".part", ".download", ".opdownload", ".tmp", ".aria2")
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
    has_warehouse = home.warehouse.exists() or home.draft.exists()
    arrivals = Arrivals(seen=read_memo(home.inbox_seen) if has_warehouse else {})
    paths: list[Path] = []
    if os.path.lexists(home.inbox):
        paths += _files_in(home.inbox, arrivals.problems, is_shared=False)
    for folder in shared_folders(home, settings):
        paths += _files_in(folder, arrivals.problems, is_shared=True)

    last_write = 0.0
    for path in dict.fromkeys(paths):
        file_stamp = stamp_or_error(path)
        if file_stamp == arrivals.seen.get(str(path)):
            continue
        try:
            status = path.stat()
            if _is_unfinished(path, status):
                arrivals.unfinished.append(path)
            elif path.is_file():  # not a pipe, which would never end
                arrivals.ready[path] = file_stamp
                last_write = max(last_write, status.st_mtime, status.st_ctime)
        except OSError:
            if os.path.lexists(path):  # The import will name it. Otherwise a browser has just renamed it.
                arrivals.ready[path] = file_stamp
    _hold_back_growing_files(arrivals, last_write)
    return arrivals


def _hold_back_growing_files(arrivals: Arrivals, last_write: float) -> None:
    """If a file was written a moment ago, wait, and count any that change meanwhile as unfinished."""
    pause = last_write + QUIET_SECONDS - time.time()
    if pause <= 0:
        return
    time.sleep(min(pause, QUIET_SECONDS))
    for path, file_stamp in list(arrivals.ready.items()):
        if stamp_or_error(path) != file_stamp:
            arrivals.unfinished.append(path)
            del arrivals.ready[path]


def remember(home: Home, arrivals: Arrivals, done: list[Path]) -> None:
    """Record the files that have been dealt with. The caller holds the home's lock."""
    seen = {path: file_stamp for path, file_stamp in arrivals.seen.items() if not _is_deleted(Path(path))}
    seen |= {str(path): _UNFINISHED for path in arrivals.unfinished}
    seen |= {str(path): arrivals.ready[path] for path in done}
    if seen != read_memo(home.inbox_seen):
        write_memo(home.inbox_seen, seen)


def _is_deleted(path: Path) -> bool:
    """A file whose whole folder is away, as a drive may be, is not taken for deleted."""
    return not os.path.lexists(path) and os.path.lexists(path.parent)


def stamp_or_error(path: Path) -> str:
    try:
        return stamp(path)
    except OSError as error:
        return str(error)


def shared_folders(home: Home, settings: Inbox) -> list[Path]:
    """A relative path starts at the home, because a scheduled run starts in no particular folder."""
    # Unlike Path.expanduser, this leaves an unknown ~name as it is, to be reported as absent.
    folders = [home.root / os.path.expanduser(folder) for folder in settings.folders]  # noqa: PTH111
    return list(dict.fromkeys(folders))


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
        if path.name.startswith(".") or is_bookkeeping(path):
            continue
        if is_shared and not _is_market_name(path.name):
            continue
        if not os.path.isdir(path) or _has_temporary_name(path):  # noqa: PTH112 (Path.is_dir can raise)
            yield path
        elif not _leads_back_up(path):
            yield from _files_in(path, problems, is_shared=is_shared)


def _leads_back_up(link: Path) -> bool:
    return link.is_symlink() and any(above.resolve().is_relative_to(link.resolve()) for above in link.parents)


def _is_market_name(name: str) -> bool:
    """Say whether an exchange names files so, even while a browser is still writing this one."""
    stem, ending = os.path.splitext(name)  # noqa: PTH122
    final_name = stem if ending.lower() in _TEMPORARY_ENDINGS else name
    return bool(_MARKET_NAME.fullmatch(final_name))


def _has_temporary_name(path: Path) -> bool:
    return path.suffix.lower() in _TEMPORARY_ENDINGS


def _is_unfinished(path: Path, status: os.stat_result) -> bool:
    if _has_temporary_name(path) or os.path.lexists(f"{path}.aria2"):
        return True
    if status.st_size:
        return False
    # Firefox keeps an empty "a.csv" beside "a.csv.part", or beside "a.Xy3kP0q1.csv.part".
    start = path.name.partition(".")[0] + "."
    return any(other.name.startswith(start) and _has_temporary_name(other) for other in path.parent.iterdir())
