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
from pipelines.sources.arrow_files import read_table, write_table
from pipelines.sources.canonical_tables import PARTS_OF_A_DAY, Reading
from pipelines.sources.hashes import forget_hashes, sha256_of
from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.raw import RawFile, clean_name
from pipelines.sources.recognise import read_file
from pipelines.sources.rejections import Rejected, Skipped

_MOST_BAD_ROWS_LISTED = 100
_LIST = "parts.json"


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
    """The file's parts. Until the next publication, asking again costs nothing."""
    folder = home.scratch / file.key
    if not is_read(home, file):
        is_kept = file.path.is_relative_to(home.raw)
        if is_kept and sha256_of(file.path) != file.sha256:
            forget_hashes(home)
            raise NsevolError(f"{file.path}: has changed since it was kept. Run again, to publish the rest.")
        unfinished = new_folder(home.scratch)
        (unfinished / _LIST).write_bytes(_PARTS.dump_json(_read_into(unfinished, file, is_kept=is_kept)))
        try:
            unfinished.rename(folder)
        except OSError:
            if not folder.exists():  # Otherwise another worker has read an identical file.
                raise
            shutil.rmtree(unfinished)
    return _PARTS.validate_json((folder / _LIST).read_bytes())


def load_table(home: Home, part_id: str, day: date | None = None) -> pa.Table:
    """A part's table, after `read_parts`. F&O contracts are asked for by day."""
    file_key, _, number = part_id.partition("-")
    return read_table(f"{home.scratch}/{file_key}/{number}.arrow", day)


def _read_into(folder: Path, file: RawFile, *, is_kept: bool) -> list[Part]:
    name, parts = file.receipt.name, []
    outcomes = read_file(file.path, name, file.receipt.hints, file.receipt.arrival_day)
    try:
        for number, (member, outcome) in enumerate(outcomes):
            part = Part(
                f"{file.key}-{number}",
                clean_name(f"{name}/{member}") if member else name,
                "loaded",
                is_whole=bool(file.receipt.url),
            )
            if isinstance(outcome, Reading):
                parts.append(_save(folder, number, part, outcome))
            else:
                status = "skipped" if isinstance(outcome, Skipped) else "rejected"
                parts.append(replace(part, status=status, detail=str(outcome)))
    except Rejected as problem:
        return [Part(f"{file.key}-0", name, "rejected", str(problem))]
    except (MemoryError, OSError):
        raise
    except Exception as fault:  # A fault in a reader must not cost the other files.
        if is_kept:
            raise ReaderFailed(
                f"{file.path}: could not be read again ({fault!r}). Its rows stay as they are. "
                "Run again. If the error stays, please report it."
            ) from fault
        return [Part(f"{file.key}-0", name, "rejected", f"could not be read ({fault!r}). Please report this.")]
    return [replace(parts[0], name=name)] if len(parts) == 1 else parts


def _save(folder: Path, number: int, part: Part, reading: Reading) -> Part:
    table = reading.table
    date_column = next(column.name for column in table.schema if column.type == pa.date32())
    dates = sorted(pc.unique(table[date_column]).to_pylist())
    by_day = reading.kind == "fo" and len(dates) > 1
    write_table(folder / f"{number}.arrow", table, by_day=by_day, is_one_of_many=by_day or number > 0)
    is_partial = reading.format in PARTS_OF_A_DAY
    has_several_symbols = "symbol" in table.column_names and len(pc.unique(table["symbol"])) > 1
    notes = [reading.note]
    if bad := reading.bad_rows:
        notes.append(f"set aside {len(bad):,} bad row(s), the first at line {bad[0].line}: {bad[0].reason}")
    return replace(
        part,
        detail="; ".join(filter(None, notes)) or None,
        kind=reading.kind,
        format=reading.format,
        dates=dates,
        rows=table.num_rows,
        rows_set_aside=len(bad),
        bad_rows=bad[:_MOST_BAD_ROWS_LISTED],
        uses_name=reading.uses_name,
        is_symbol_guessed=reading.is_symbol_guessed,
        is_whole=(part.is_whole or has_several_symbols) and not is_partial,
        is_partial=is_partial,
        lacks_spot=reading.kind == "fo" and not pc.all(pc.greater(table["underlying_price"].fill_null(0), 0)).as_py(),
    )
