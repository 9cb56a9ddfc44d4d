"""Takes the user's files into raw/, if they hold anything of use."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

from pipelines.errors import NsevolError
from pipelines.home import SIMULATED_MARKER, Home
from pipelines.sources.hashes import sha256_of
from pipelines.sources.hints import Hints
from pipelines.sources.parts import Part, read_parts
from pipelines.sources.problems import Rejected
from pipelines.sources.raw import (
    RawFile,
    Receipt,
    clean_name,
    is_bookkeeping,
    keep,
    now,
    receipt_beside,
)
from pipelines.sources.survey import restore, survey
from pipelines.sources.unpack import check_size
from pipelines.stages.files.catalog import record_unused
from pipelines.terminal import note, track
from pipelines.warehouse.store import Warehouse
from pipelines.workers import Workers


@dataclass
class Intake:
    parts: list[Part] = field(default_factory=list)
    already_kept: int = 0

    @property
    def days(self) -> list[date]:
        """The days of the F&O files that were taken."""
        return sorted({day for part in self.parts if part.kind == "fo" for day in part.dates})


def take_in(warehouse: Warehouse, workers: Workers, paths: list[Path], hints: Hints, *, force: bool = False) -> Intake:
    """With `force`, a file that raw/ already has counts as having just arrived, and so wins again."""
    home, intake = warehouse.home, Intake()
    kept: dict[str, list[RawFile]] = {}
    found = survey(home)
    for file in found.files:
        kept.setdefault(file.sha256, []).append(file)
    unused: list[tuple[str | None, Part]] = []
    candidates, arrived = [], now()
    offered = list(_files_under(paths, home))
    for path, sha256 in zip(offered, workers.map(_hash_or_refusal, offered), strict=True):
        try:
            if isinstance(sha256, Exception):
                raise sha256
            file = _candidate(path, sha256, hints, arrived, kept, force)
        except (OSError, Rejected) as error:
            unused.append((None, _refused(path, error)))
            continue
        if restore(home, found.damaged, path, file.sha256):
            note(f"{path.name}: restored to raw/.")
            intake.already_kept += 1
        elif file in kept.get(file.sha256, []):
            intake.already_kept += 1
        else:
            candidates.append(file)
    taken = set()
    readings = track(workers.map(partial(read_parts, home), candidates), "Reading files", len(candidates))
    for file, parts in zip(candidates, readings, strict=True):
        uses_name = any(part.uses_name for part in parts)
        identity = (file.sha256, uses_name and file.receipt.name)
        if not any(part.status == "loaded" for part in parts):
            unused += [(file.sha256, part) for part in parts]
        elif identity not in taken:
            taken.add(identity)
            keep(home, replace(file, receipt=replace(file.receipt, uses_name=uses_name)))
            intake.parts += parts
    record_unused(warehouse, unused)
    intake.parts += [part for _, part in unused]
    return intake


def _hash_or_refusal(path: Path) -> str | OSError | Rejected:
    try:
        check_size(path)
        return sha256_of(path)
    except (OSError, Rejected) as error:
        return error


def _refused(path: Path, error: OSError | Rejected) -> Part:
    cause = f"cannot be read ({error.strerror}). Check it and try again." if isinstance(error, OSError) else str(error)
    return Part("", clean_name(path.name), "rejected", cause)


def _candidate(
    path: Path, sha256: str, hints: Hints, arrived: str, kept: dict[str, list[RawFile]], force: bool
) -> RawFile:
    """The file as it would be kept: the copy in raw/ if there is one, with whatever was newly said about it."""
    file = RawFile(path, sha256, receipt_beside(path) or Receipt(clean_name(path.name), arrived))
    twins = (
        twin for twin in kept.get(sha256, []) if not twin.receipt.uses_name or twin.receipt.name == file.receipt.name
    )
    file = next(twins, file)
    said = {name: value for name, value in asdict(hints).items() if value}
    receipt = replace(file.receipt, hints=replace(file.receipt.hints, **said))
    return replace(file, receipt=replace(receipt, arrived=arrived) if force else receipt)


def _files_under(paths: list[Path], home: Home) -> Iterator[Path]:
    own = {home.work, home.dagster, home.reports, home.root / "demo"}
    own |= {home.warehouse, home.lock, home.settings, home.positions, home.alerts_sent}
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
                name for name in subfolders if name not in (".git", "__MACOSX") and here / name not in own
            )
            files = (here / name for name in sorted(names))
            yield from (file for file in files if file not in own and not is_bookkeeping(file) and _is_plain(file))


def _is_plain(path: Path) -> bool:
    """Not a pipe or a device, which would never end. A broken link counts, so that it gets named."""
    return path.is_file() or not path.exists()


def _refuse(error: OSError) -> None:
    raise NsevolError(f"{error.filename}: cannot be listed ({error.strerror}). Mend its permissions or leave it out.")
