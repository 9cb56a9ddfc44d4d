"""Keeps the warehouse's list of files, and the small tables read from them, equal to raw/."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, timedelta
from functools import partial
from itertools import islice
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from pipelines.common.disk import write_atomically
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.terminal import note, track
from pipelines.common.workers import Workers
from pipelines.display.figures import counted
from pipelines.engine.changes import DAWN, HORIZON, record_change
from pipelines.engine.failures import is_few
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.sources.canonical_tables import PRECEDENCE, SCHEMAS, TABLE_OF_KIND
from pipelines.sources.parse_cache import Part, ReaderFailed, load_table, read_parts
from pipelines.sources.raw import RECEIPT, RawFile, clean_name, receipt_text
from pipelines.sources.raw_inventory import Survey, survey
from pipelines.sources.withdrawn import withdrawn_files
from pipelines.warehouse.store import Warehouse

_FILES_PER_TRANSACTION = 400
# Contracts are too many to store twice, and go from their files straight to the chain tables.
_STAGED = [table for table in SCHEMAS if table != "contracts"]


class Catalog(NamedTuple):
    raw: Survey
    unread: list[str]  # a message for each file that could not be read


def update_catalog(warehouse: Warehouse, workers: Workers) -> Catalog:
    """Read what is new in raw/ and forget what has left it."""
    home = warehouse.home
    found = _with_receipts_restored(warehouse)
    present = {file.key: file for file in found.files}
    damaged = {damage.folder for damage in found.damaged}
    listed = warehouse.rows("select distinct file_key, raw_path from staging.parts where file_key is not null")
    known = {key: path for key, path in listed if (home.root / path).parent not in damaged}
    if known and not present and _lost(warehouse, known):
        raise NsevolError(
            f"{home.raw}: empty, though the warehouse was built from {counted(len(known), 'file')} there. "
            "Restore it, or move the warehouse away to start afresh."
        )
    new = [file for key, file in present.items() if key not in known]
    # New readers or flags give a file a new key. Its old rows go only once it has been read again.
    outdated = {home.root / path: key for key, path in known.items() if key not in present}
    if gone := sorted(outdated.keys() - {file.path for file in new}):
        _forget_departed(warehouse, [outdated[path] for path in gone])
    readings = zip(new, track(workers.map(partial(_read, home), new), "Cataloguing files", len(new)), strict=True)
    unread: list[str] = []
    while batch := list(islice(readings, _FILES_PER_TRANSACTION)):
        unread += [str(outcome) for _, outcome in batch if isinstance(outcome, ReaderFailed)]
        if unread and not is_few(len(unread), len(present)):
            files = counted(len(unread), "file")
            raise NsevolError(f"Nothing was published, because {files} could not be read.\n{unread[0]}")
        if read := [(file, parts) for file, parts in batch if isinstance(parts, list)]:
            with warehouse.transaction():
                if replaced := [outdated[file.path] for file, _ in read if file.path in outdated]:
                    _forget(warehouse, replaced)
                _add(warehouse, read)
    return Catalog(found, unread)


def _forget_departed(warehouse: Warehouse, file_keys: list[str]) -> None:
    if lost := _lost(warehouse, file_keys):
        note(f"{counted(len(lost), 'file')} left raw/, such as {lost[0]}. Their rows go too.", "yellow")
    with warehouse.transaction():
        _forget(warehouse, file_keys)


def _lost(warehouse: Warehouse, file_keys: Iterable[str]) -> list[str]:
    """The paths of those files that have left raw/, and were not withdrawn."""
    home = warehouse.home
    query = "select distinct raw_path, sha256 from staging.parts where file_key in (select unnest($keys)) order by all"
    withdrawn = {file.sha256 for file in withdrawn_files(home)}
    files = warehouse.rows(query, keys=list(file_keys))
    return [path for path, sha256 in files if sha256 not in withdrawn and not (home.root / path).exists()]


def _read(home: Home, file: RawFile) -> list[Part] | ReaderFailed:
    try:
        return read_parts(home, file)
    except ReaderFailed as failure:
        return failure


def _with_receipts_restored(warehouse: Warehouse) -> Survey:
    home = warehouse.home
    found = survey(home)
    lacking = [*found.without_receipt, *(damage.folder for damage in found.damaged if not damage.receipt)]
    if not lacking:
        return found
    copies = warehouse.rows("select distinct raw_path, receipt from staging.parts where receipt is not null")
    copy_of = {(home.root / path).parent: receipt for path, receipt in copies}
    for folder in lacking:
        if folder in copy_of:
            write_atomically(folder / RECEIPT, copy_of[folder].encode())
            note(f"{folder / RECEIPT}: was damaged or gone, and is restored from the warehouse.", "yellow")
        elif folder in found.without_receipt:
            note(f"{folder}: has no receipt, so any flags that its file was imported with are lost.", "yellow")
    return survey(home)


def record_unused(warehouse: Warehouse, unused: Iterable[tuple[str | None, Part]]) -> None:
    """List files that were seen and not kept, each with its SHA-256. Seeing one again writes nothing."""
    listed = set(warehouse.rows("select sha256, name, detail from staging.parts where file_key is null"))
    new = {(sha256, part.name): part for sha256, part in unused if (sha256, part.name, part.detail) not in listed}
    if new:
        seen = pa.Table.from_pylist([_row(part, sha256) for (sha256, _), part in new.items()])
        with warehouse.transaction(), warehouse.visible("seen", seen):
            warehouse.rows(
                """delete from staging.parts using seen where parts.file_key is null and parts.name = seen.name
                   and parts.sha256 is not distinct from seen.sha256::varchar"""
            )
            warehouse.rows("insert into staging.parts by name from seen")


def _forget(warehouse: Warehouse, file_keys: list[str]) -> None:
    theirs = "from staging.parts where file_key in (select unnest($keys))"
    for kind, since in warehouse.rows(
        f"select kind, min(dates[1]) {theirs} and rows > 0 group by kind", keys=file_keys
    ):
        _record_change(warehouse, TABLE_OF_KIND[kind], since)
    for table in [*_STAGED, "bad_rows"]:
        warehouse.rows(f"delete from staging.{table} where part_id in (select part_id {theirs})", keys=file_keys)
    warehouse.rows(f"delete {theirs}", keys=file_keys)


def _add(warehouse: Warehouse, batch: list[tuple[RawFile, list[Part]]]) -> None:
    rows = [_kept_row(warehouse, file, part) for file, parts in batch for part in parts]
    kept = [file.sha256 for file, _ in batch]
    warehouse.rows("delete from staging.parts where file_key is null and sha256 in (select unnest($kept))", kept=kept)
    warehouse.insert("staging.parts", pa.Table.from_pylist(rows))
    loaded = sorted((part for _, parts in batch for part in parts if part.kind), key=lambda part: part.dates[0])
    bad_rows = [{"part_id": part.part_id, **asdict(row)} for part in loaded for row in part.bad_rows]
    warehouse.insert("staging.bad_rows", pd.DataFrame(bad_rows))
    for table in SCHEMAS:
        parts = [part for part in loaded if TABLE_OF_KIND[str(part.kind)] == table]
        if parts and table in _STAGED:
            warehouse.insert(f"staging.{table}", pa.concat_tables(_labelled(warehouse, part) for part in parts))
        if parts:
            _record_change(warehouse, table, _first_news(warehouse, table, parts))


def _first_news(warehouse: Warehouse, table: str, parts: list[Part]) -> date:
    """The first day of which these parts, just added, may say anything new."""
    if table != "events":
        return parts[0].dates[0]
    # NSE's lists repeat decades of events. The tables of events are computed whole on any change, and the rest care
    # only for what no other file has said.
    said = "select * exclude (part_id) from staging.events where part_id"
    query = f"select min(event_date) from ({said} in $new except {said} not in $new)"
    return warehouse.value(query, new=[part.part_id for part in parts]) or HORIZON


def _record_change(warehouse: Warehouse, table: str, first: date) -> None:
    """A holiday matters to any earlier day's count of sessions, and a ban list to the session before its own."""
    since = {"holidays": DAWN, "bans": first - timedelta(LONGEST_CLOSURE_DAYS)}.get(table, first)
    record_change(warehouse, f"staging.{table}", since)


def _labelled(warehouse: Warehouse, part: Part) -> pa.Table:
    table = load_table(warehouse.home, part.part_id)
    return table.append_column("part_id", pa.repeat(part.part_id, table.num_rows))


def _recency(file: RawFile, part: Part) -> str:
    """Among histories the one that reaches furthest wins, whenever it came; among daily files, the later arrival."""
    reach = str(part.dates[-1]) if part.kind in ("prices", "rates") or part.is_partial else ""
    return f"{reach}|{file.receipt.arrived:<32}|{part.rows:012}|{file.sha256}|{part.name}"


def _kept_row(warehouse: Warehouse, file: RawFile, part: Part) -> dict[str, object]:
    return _row(part, file.sha256) | {
        "file_key": file.key,
        "raw_path": clean_name(file.path.relative_to(warehouse.home.root).as_posix()),
        "precedence": PRECEDENCE.index(part.format) if part.format else None,
        "recency": _recency(file, part),
        "arrived": file.receipt.arrived,
        "receipt": receipt_text(file.receipt),
    }


def _row(part: Part, sha256: str | None) -> dict[str, object]:
    stored = {name: value for name, value in vars(part).items() if name not in ("bad_rows", "uses_name")}
    return stored | {"sha256": sha256}
