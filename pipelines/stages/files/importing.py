"""Takes the user's files into raw/, if they hold anything of use."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

from pipelines.common.errors import NsevolError
from pipelines.common.home import SIMULATED_MARKER, Home
from pipelines.common.terminal import note, track
from pipelines.common.workers import Workers
from pipelines.sources.hashes import sha256_of
from pipelines.sources.import_flags import Hints
from pipelines.sources.parse_cache import Part, read_parts
from pipelines.sources.raw import (
    RawFile,
    Receipt,
    clean_name,
    is_bookkeeping,
    keep,
    now,
    receipt_beside,
)
from pipelines.sources.raw_inventory import restore, survey
from pipelines.sources.rejections import Rejected
from pipelines.sources.unpack import check_size
from pipelines.sources.withdrawn import forget_withdrawals, withdrawn_files
from pipelines.stages.files.catalog import record_unused
from pipelines.warehouse.store import open_warehouse

_QUEUED = 200  # What a reader returns is small, so it need not wait while the warehouse opens or a copy is synced.
_HASHED_TOGETHER = 32  # Handing a file to a worker takes longer than hashing it.


@dataclass(frozen=True)
class Intake:
    parts: list[Part]
    already_kept: int

    @property
    def days(self) -> list[date]:
        """The days of the F&O files that were taken."""
        return sorted({day for part in self.parts if part.kind == "fo" for day in part.dates})


def take_in(
    home: Home, workers: Workers, paths: list[Path], hints: Hints, *, force: bool = False, is_from_inbox: bool = False
) -> Intake:
    """Hold the home's lock. With `force`, a file that raw/ has counts as having just arrived, and so wins again.

    A withdrawn file is taken only with `force`, or if the user names it and not merely its folder.
    """
    found = survey(home)
    arrived = now()
    kept: dict[str, list[RawFile]] = {}
    for file in found.files:
        kept.setdefault(file.sha256, []).append(file)
    outcomes = _looked_over(workers, list(_files_under(paths, home)), arrived)
    offered = [outcome for outcome in outcomes if isinstance(outcome, RawFile)]
    if is_from_inbox:
        offered = _in_order_of_saving(offered, arrived)
    if not force:
        offered = _without_withdrawn(home, offered, named=set() if is_from_inbox else set(paths))
    candidates = (_candidate(file, hints, arrived, kept, force) for file in offered)
    new = [file for file in candidates if file not in kept.get(file.sha256, [])]
    readings = track(workers.map(partial(read_parts, home), new, _QUEUED), "Reading files", len(new))
    with open_warehouse(home) as warehouse:  # while the first files are read, and before raw/ is touched
        restored = [file for file in offered if restore(home, found.damaged, file.path, file.sha256)]
        for file in restored:
            note(f"{file.path.name}: restored to raw/.")
        mended = {file.sha256 for file in restored}
        unmended = ((file, parts) for file, parts in zip(new, readings, strict=True) if file.sha256 not in mended)
        taken, unused = _keep_useful(home, unmended)
        forget_withdrawals(home, {file.sha256 for file in new} - {sha256 for sha256, _ in unused if sha256})
        unused = [(None, outcome) for outcome in outcomes if isinstance(outcome, Part)] + unused
        record_unused(warehouse, unused)
        if taken:
            warehouse.start_draft()  # The job would, but a long history is best copied while Dagster loads.
    already_kept = len(offered) - sum(file.sha256 not in mended for file in new)
    return Intake(taken + [part for _, part in unused], already_kept)


def _in_order_of_saving(files: list[RawFile], arrived: str) -> list[RawFile]:
    """Each arrives a moment after those that were saved before it, so that the later version of a day's file wins."""
    saved = {file.path: file.path.stat().st_mtime_ns for file in files}
    ranks = {time: rank for rank, time in enumerate(sorted(set(saved.values())))}
    ordered = []
    for file in files:
        moment = datetime.fromisoformat(arrived) + timedelta(microseconds=ranks[saved[file.path]])
        receipt = replace(file.receipt, arrived=moment.isoformat(timespec="microseconds"))
        # A file from another home's raw/ keeps the time on its receipt.
        ordered.append(replace(file, receipt=receipt) if file.receipt.arrived == arrived else file)
    return sorted(ordered, key=lambda file: -saved[file.path])  # Of two equal copies, the first is kept.


def _without_withdrawn(home: Home, files: list[RawFile], named: set[Path]) -> list[RawFile]:
    withdrawn = {file.sha256 for file in withdrawn_files(home)}
    wanted = []
    for file in files:
        if file.sha256 in withdrawn and file.path not in named:
            note(f"{file.receipt.name}: is left out, because it was withdrawn. Import it by its path to use it again.")
        else:
            wanted.append(file)
    return wanted


def _keep_useful(
    home: Home, readings: Iterable[tuple[RawFile, list[Part]]]
) -> tuple[list[Part], list[tuple[str | None, Part]]]:
    """Returns the parts of the files that were kept, and those of the rest with their SHA-256."""
    taken: dict[object, list[Part]] = {}
    unused: list[tuple[str | None, Part]] = []
    for file, parts in readings:
        uses_name = any(part.uses_name for part in parts)
        identity = (file.sha256, uses_name and file.receipt.name)
        if not any(part.status == "loaded" for part in parts):
            unused += [(file.sha256, part) for part in parts]
        elif identity not in taken:
            taken[identity] = parts
            keep(home, replace(file, receipt=replace(file.receipt, uses_name=uses_name)))
    return [part for parts in taken.values() for part in parts], unused


def _looked_over(workers: Workers, paths: list[Path], arrived: str) -> list[RawFile | Part]:
    groups = (paths[start : start + _HASHED_TOGETHER] for start in range(0, len(paths), _HASHED_TOGETHER))
    return [outcome for group in workers.map(partial(_look_over, arrived), groups) for outcome in group]


def _look_over(arrived: str, paths: list[Path]) -> list[RawFile | Part]:
    return [_offered_or_refused(arrived, path) for path in paths]


def _offered_or_refused(arrived: str, path: Path) -> RawFile | Part:
    name = clean_name(path.name)
    try:
        check_size(path)
        return RawFile(path, sha256_of(path), receipt_beside(path) or Receipt(name, arrived))
    except OSError as error:
        detail = f"cannot be read ({error.strerror}). Check it and try again."
    except Rejected as error:
        detail = str(error)
    return Part(part_id="", name=name, status="rejected", detail=detail)


def _candidate(file: RawFile, hints: Hints, arrived: str, kept: dict[str, list[RawFile]], force: bool) -> RawFile:
    """The file as it would be kept: the copy in raw/ if there is one, with whatever was newly said about it."""
    twins = (
        twin
        for twin in kept.get(file.sha256, [])
        if not twin.receipt.uses_name or twin.receipt.name == file.receipt.name
    )
    file = next(twins, file)
    said = {name: value for name, value in asdict(hints).items() if value}
    receipt = replace(file.receipt, hints=replace(file.receipt.hints, **said))
    return replace(file, receipt=replace(receipt, arrived=arrived) if force else receipt)


def _files_under(paths: list[Path], home: Home) -> Iterator[Path]:
    ours = {home.work, home.dagster, home.reports, home.withdrawn, home.root / "demo"}
    ours |= {home.warehouse, home.lock, home.settings, home.positions, home.alerts_sent, home.inbox_seen}
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        visited = set()
        for folder, subfolders, names in os.walk(path.resolve(), onerror=_refuse, followlinks=True):
            here = Path(folder)
            if here.resolve() in visited:  # a link back up the tree
                subfolders.clear()
                continue
            visited.add(here.resolve())
            if SIMULATED_MARKER in names and not home.is_simulated:
                raise NsevolError(f"{here}: holds simulated files, which never share a home with real ones.")
            subfolders[:] = sorted(
                name for name in subfolders if name not in (".git", "__MACOSX") and here / name not in ours
            )
            files = (here / name for name in sorted(names))
            yield from (file for file in files if file not in ours and not is_bookkeeping(file) and _is_plain(file))


def _is_plain(path: Path) -> bool:
    """Not a pipe or a device, which would never end. A broken link counts, so that it gets named."""
    return path.is_file() or not path.exists()


def _refuse(error: OSError) -> None:
    raise NsevolError(f"{error.filename}: cannot be listed ({error.strerror}). Mend its permissions or leave it out.")
