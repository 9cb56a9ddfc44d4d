"""A file read once into its parts, whose tables wait on disk for the stages that need them."""

import shutil
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import TypeAdapter

from pipelines.common.disk import new_folder
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.display.figures import counted
from pipelines.sources.arrow_files import read_table, write_table
from pipelines.sources.canonical_tables import PARTS_OF_A_DAY, Reading
from pipelines.sources.hashes import forget_hashes, sha256_of
from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.raw import RawFile, clean_name
from pipelines.sources.recognise import Outcome, read_file
from pipelines.sources.rejections import Rejected, Skipped

_MOST_BAD_ROWS_LISTED = 100
_PARTS_FILE = "parts.json"


@dataclass(frozen=True)
class Part:
    """One table in a file, or one member that was not used."""

    part_id: str
    name: str
    status: str  # "loaded", "skipped" or "rejected"
    detail: str | None = None
    kind: str | None = None
    format: str | None = None
    dates: list[date] = field(default_factory=list)
    rows: int = 0
    rows_set_aside: int = 0
    bad_rows: list[BadRow] = field(default_factory=list)
    uses_name: bool = False  # as in Reading
    lacks_spot: bool = False  # Some of its contracts have no underlying price.
    is_whole: bool = False  # Downloaded, or of several symbols, so its days need not be fetched.
    is_partial: bool = False  # A history of some contracts. A bhavcopy cut down to one symbol is neither.
    is_symbol_guessed: bool = False  # as in Reading


class ReaderFailed(NsevolError):
    """A reader broke on a file in raw/, which was read without fault when it came."""


_PARTS = TypeAdapter(list[Part])


def is_read(home: Home, file: RawFile) -> bool:
    return (home.scratch / file.key).exists()


def read_parts(home: Home, file: RawFile) -> list[Part]:
    """List the file's parts. Until the next publication, asking again costs nothing."""
    folder = home.scratch / file.key
    if not is_read(home, file):
        _fill_cache(home, file, folder)
    return _PARTS.validate_json((folder / _PARTS_FILE).read_bytes())


def load_table(home: Home, part_id: str, day: date | None = None) -> pa.Table:
    """Load a part's table, after `read_parts`. F&O contracts are asked for by day."""
    file_key, _, number = part_id.partition("-")
    return read_table(f"{home.scratch}/{file_key}/{number}.arrow", day)


def _fill_cache(home: Home, file: RawFile, folder: Path) -> None:
    """Read the file into `folder`, which appears whole or not at all."""
    is_kept = file.path.is_relative_to(home.raw)
    if is_kept and sha256_of(file.path) != file.sha256:
        forget_hashes(home)
        raise NsevolError(f"{file.path}: has changed since it was kept. Run again, to publish the rest.")
    unfinished = new_folder(home.scratch)
    parts = _read_into(unfinished, file, is_kept=is_kept)
    (unfinished / _PARTS_FILE).write_bytes(_PARTS.dump_json(parts))
    try:
        unfinished.rename(folder)
    except OSError:
        if not folder.exists():  # Otherwise another worker has read an identical file.
            raise
        shutil.rmtree(unfinished)


def _read_into(folder: Path, file: RawFile, *, is_kept: bool) -> list[Part]:
    receipt = file.receipt
    outcomes = read_file(file.path, receipt.name, receipt.hints, receipt.arrival_day)
    parts = []
    try:
        for number, (member, outcome) in enumerate(outcomes):
            parts.append(_save_part(folder, file, number, member, outcome))
    except Rejected as problem:
        return [_rejected_whole(file, str(problem))]
    except (MemoryError, OSError):
        raise
    except Exception as fault:  # A fault in a reader must not cost the other files.
        if is_kept:
            raise ReaderFailed(
                f"{file.path}: could not be read again ({fault!r}). Its rows stay as they are. "
                "Run again. If the error stays, please report it."
            ) from fault
        return [_rejected_whole(file, f"could not be read ({fault!r}). Please report this.")]
    if len(parts) == 1:
        return [replace(parts[0], name=receipt.name)]
    return parts


def _rejected_whole(file: RawFile, detail: str) -> Part:
    return Part(part_id=f"{file.key}-0", name=file.receipt.name, status="rejected", detail=detail)


def _save_part(folder: Path, file: RawFile, number: int, member: str, outcome: Outcome) -> Part:
    """Describe one outcome of reading the file, and write its table, if it has one, into the folder."""
    part_id = f"{file.key}-{number}"
    name = clean_name(f"{file.receipt.name}/{member}") if member else file.receipt.name
    is_downloaded = bool(file.receipt.url)
    if not isinstance(outcome, Reading):
        status = "skipped" if isinstance(outcome, Skipped) else "rejected"
        return Part(part_id=part_id, name=name, status=status, detail=str(outcome), is_whole=is_downloaded)

    table = outcome.table
    dates = _dates_in(table)
    by_day = outcome.kind == "fo" and len(dates) > 1
    write_table(folder / f"{number}.arrow", table, by_day=by_day, is_one_of_many=by_day or number > 0)
    is_partial = outcome.format in PARTS_OF_A_DAY
    return Part(
        part_id=part_id,
        name=name,
        status="loaded",
        detail=_detail(outcome),
        kind=outcome.kind,
        format=outcome.format,
        dates=dates,
        rows=table.num_rows,
        rows_set_aside=len(outcome.bad_rows),
        bad_rows=outcome.bad_rows[:_MOST_BAD_ROWS_LISTED],
        uses_name=outcome.uses_name,
        lacks_spot=outcome.kind == "fo" and _lacks_spot(table),
        is_whole=(is_downloaded or _has_several_symbols(table)) and not is_partial,
        is_partial=is_partial,
        is_symbol_guessed=outcome.is_symbol_guessed,
    )


def _dates_in(table: pa.Table) -> list[date]:
    """List the days in the table's first column of dates."""
    date_column = next(column.name for column in table.schema if column.type == pa.date32())
    return sorted(pc.unique(table[date_column]).to_pylist())


def _detail(reading: Reading) -> str | None:
    notes = []
    if reading.note:
        notes.append(reading.note)
    if reading.bad_rows:
        first = reading.bad_rows[0]
        bad_rows = counted(len(reading.bad_rows), "bad row")
        notes.append(f"set aside {bad_rows}, the first at line {first.line}: {first.reason}")
    return "; ".join(notes) or None


def _has_several_symbols(table: pa.Table) -> bool:
    return "symbol" in table.column_names and len(pc.unique(table["symbol"])) > 1


def _lacks_spot(contracts: pa.Table) -> bool:
    has_spot = pc.greater(contracts["underlying_price"].fill_null(0), 0)
    return not pc.all(has_spot).as_py()
