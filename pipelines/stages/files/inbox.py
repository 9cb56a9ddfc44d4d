"""Imports what has arrived in the inboxes. A file that is of no use is named once, and stops nothing."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from pipelines.common.disk import new_folder
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.settings import Inbox
from pipelines.common.terminal import note
from pipelines.common.workers import Workers
from pipelines.display.figures import counted
from pipelines.sources.import_flags import Hints
from pipelines.sources.inbox import Arrivals, find_arrivals, remember, stamp_or_error
from pipelines.sources.raw import RECEIPT, clean_name, receipt_beside, receipt_text
from pipelines.sources.rejections import Rejected
from pipelines.sources.unpack import check_size
from pipelines.stages.files.importing import Intake, take_in
from pipelines.warehouse.error_causes import is_full_disk


def import_inbox(home: Home, settings: Inbox) -> None:
    """Hold the home's lock, and do not have the warehouse open. No file in an inbox is moved or changed."""
    if home.is_simulated:
        if any(home.inbox.glob("*")):
            note(f"{home.inbox}: is not read, because real files never join a simulated market.", "yellow")
        return
    arrivals = find_arrivals(home, settings)
    with suppress(FileExistsError):  # Something else has that name, which is among the problems.
        home.inbox.mkdir(exist_ok=True)
    for problem in arrivals.problems:
        note(problem, "yellow")
    copies, done = _private_copies(home, arrivals)
    for path in arrivals.newly_unfinished:
        note(f"{path}: is still being downloaded. A run will import it once it is complete.")
    if copies:
        with Workers(home) as workers:
            intake = take_in(home, workers, list(copies.values()), Hints(), is_from_inbox=True)
        _report(intake, list(copies))
        for copy in copies.values():
            shutil.rmtree(copy.parent)
    remember(home, arrivals, done)


def _private_copies(home: Home, arrivals: Arrivals) -> tuple[dict[Path, Path], list[Path]]:
    """Other programs may change or remove a file at any moment, which must not break the import of the rest.

    Returns the copy of each file, and all the files that need no second look.
    """
    copies = {}
    done = []
    for path, stamped in arrivals.ready.items():
        copy = new_folder(home.scratch) / path.name
        try:
            check_size(path)
            shutil.copyfile(path, copy)
            saved = path.stat().st_mtime_ns
            os.utime(copy, ns=(saved, saved))
            if receipt := receipt_beside(path):  # It comes from another home's raw/, and keeps its flags.
                copy.with_name(RECEIPT).write_text(receipt_text(receipt), encoding="utf-8")
        except OSError as error:
            shutil.rmtree(copy.parent)
            if is_full_disk(error):
                note(f"{path}: is not imported, because the disk is full. The next run tries again.", "yellow")
                continue
            note(f"{path}: cannot be read ({error.strerror}). Check it, or save it again.", "yellow")
        except (Rejected, NsevolError) as error:
            note(f"{path}: {error}", "yellow")
        else:
            if stamp_or_error(path) != stamped:
                arrivals.unfinished.append(path)
                continue
            copies[path] = copy
        done.append(path)
    return copies, done


def _report(intake: Intake, paths: list[Path]) -> None:
    """A part is named for its file, and then for its place in that file if it is an archive."""
    by_name: dict[str, list[Path]] = {}
    for path in paths:
        by_name.setdefault(clean_name(path.name), []).append(path)
    useful = {part.name.partition("/")[0] for part in intake.parts if part.status == "loaded"}
    for part in intake.parts:
        name, slash, member = part.name.partition("/")
        where = " or ".join(f"{path}{slash}{member}" for path in by_name.get(name, [Path(name)]))
        if part.status == "rejected":
            note(f"{where}: {part.detail}", "yellow")
        elif part.status == "skipped" and not (member and name in useful):  # NSE's zips hold much that is not read.
            note(f"{where}: skipped, because {part.detail}.", "yellow")
        elif part.status == "loaded" and part.detail:
            note(f"{where}: {part.detail}.", "yellow" if part.bad_rows else "")
    summary = f"Inbox: imported {len(useful):,} of {counted(len(paths), 'new file')}"
    if intake.already_kept:
        summary += f"; {intake.already_kept:,} already in raw/"
    note(f"{summary}.")
