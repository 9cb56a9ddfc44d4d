"""One export from start to end."""

from pathlib import Path
from typing import NamedTuple

from pipelines.common.disk import flush_to_disk
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import track
from pipelines.export.ownership import MANIFEST, entry_for, manifest_text, own_files, refuse_harmful_folder
from pipelines.export.switch import staging, switch
from pipelines.export.tables import exported_tables, files_of, write_file
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.schema import literal


class Outcome(NamedTuple):
    path: str
    action: str  # written, unchanged or removed
    rows: int | None
    bytes: int | None


def update_export(home: Home, folder: Path) -> list[Outcome]:
    """It takes no run lock: one connection sees one published warehouse, whatever a run does meanwhile."""
    refuse_harmful_folder(home, folder)
    limit = load_settings(home, only="run").run.memory_limit
    with open_published(home) as connection, staging(folder) as place:
        connection.execute(f"set memory_limit = {literal(limit)}; set enable_progress_bar = false")
        tables = list(exported_tables(connection, is_simulated=home.is_simulated))
        files = {file.path: file for table in tables for file in files_of(connection, table)}
        own = own_files(folder, files)
        entries = {
            path: own[path] for path in own if path in files and own[path].fingerprint == files[path].fingerprint
        }
        # Their names do not end in .parquet until they are whole.
        new = {path: place / f"{number}.partial" for number, path in enumerate(files) if path not in entries}
        for path in track(new, "Writing files", len(new)):
            write_file(connection, files[path], new[path])
            entries[path] = entry_for(new[path], files[path].fingerprint)
        own = own_files(folder, files)  # Again, because the user may have saved a file while those were written.
        removed = sorted(own.keys() - files.keys())
        if new or removed:
            (place / MANIFEST).write_text(manifest_text(entries), encoding="utf-8")
            flush_to_disk(place / MANIFEST)
            switch(folder, new | {MANIFEST: place / MANIFEST}, removed, {*own, *files, MANIFEST})
    return [
        Outcome(path, "written" if path in new else "unchanged", file.rows, entries[path].size)
        for path, file in files.items()
    ] + [Outcome(path, "removed", None, None) for path in removed]
