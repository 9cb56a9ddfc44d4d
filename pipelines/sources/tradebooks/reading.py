"""From files, or a frame, to a trader's lines."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_type_hints

import pandas as pd

from pipelines.common.errors import NsevolError, UsageError
from pipelines.market.trader_lines import TraderLineRow, TraderLines, Unvalued
from pipelines.sources.rejections import Ambiguous, Rejected, Skipped
from pipelines.sources.tradebooks.accounts import accounts_of, only_account
from pipelines.sources.tradebooks.files import PLAIN_COLUMNS, ReadFile, read_file
from pipelines.sources.tradebooks.general.doubts import ColumnProblem
from pipelines.sources.tradebooks.kinds.amounts import signs_of
from pipelines.sources.tradebooks.lines import no_lines
from pipelines.sources.tradebooks.opening import Source, files_in
from pipelines.sources.tradebooks.repeats import find_repeats, is_real_id
from pipelines.sources.tradebooks.sheet_tables import ReadTable
from pipelines.sources.tradebooks.vocabulary import ROLES


class UnclearColumns(NsevolError):
    """A file that `--column` could settle. `cause` is the message without that advice."""

    def __init__(self, name: str, problem: ColumnProblem) -> None:
        super().__init__(f"{name}: {problem}")
        self.cause = f"{name}: {problem.cause}"


def read_trader_files(
    sources: Sequence[Source], columns: Mapping[str, str] | None = None, account: str | None = None
) -> TraderLines:
    """`columns` has the headings of the roles that are not recognised. `account` chooses one of several."""
    files = _read_files(sources, columns or {})
    unread: list[Unvalued] = []
    warnings: list[str] = []
    parts: list[pd.DataFrame] = []
    for file_id, file in enumerate(files):
        for table in file.tables:
            where = _where(table, file, has_several_files=len(files) > 1)
            unread += [Unvalued(line=int(row.line), reason=where + row.reason) for row in table.bad]
            warnings += [where + warning for warning in table.warnings]
            if len(table.lines):
                parts.append(_with_origin(table.lines, file, where=where, file_id=file_id, table_id=len(parts)))

    if not parts:
        parts.append(_with_origin(no_lines(), files[0], where="", file_id=0, table_id=0))
    lines = pd.concat(parts, ignore_index=True)
    lines["account"] = accounts_of(lines, warnings)
    lines["is_repeat"] = find_repeats(lines, warnings)
    described = [file.file for file in files]
    if account is not None:
        chosen = only_account(lines, account)
        with_others = set(lines.file_id.drop(chosen.index))  # Their totals are not those of this account.
        described = [replace(file, printed=[]) if each in with_others else file for each, file in enumerate(described)]
        lines = chosen

    lines = lines.sort_values(["opened", "time", "table_id", "turn"], na_position="first", kind="stable")
    lines["order"] = _orders(lines)
    columns_kept = list(get_type_hints(TraderLineRow))
    return TraderLines(
        lines=lines.loc[~lines.is_repeat, columns_kept].reset_index(drop=True),
        repeats=lines.loc[lines.is_repeat, columns_kept],
        files=described,
        unread=sorted(unread, key=lambda left_out: left_out.line),
        warnings=warnings,
    )


def _read_files(sources: Sequence[Source], columns: Mapping[str, str]) -> list[ReadFile]:
    if unknown := columns.keys() - ROLES.keys():
        raise UsageError(f"--column {min(unknown)}: no such role. The roles are {', '.join(ROLES)}.")
    files: list[ReadFile] = []
    for source in sources:
        name = "The positions" if isinstance(source, pd.DataFrame) else str(source)
        lines_so_far = sum(len(table.lines) for file in files for table in file.tables)
        files_so_far = len(files)
        with _explained(name):
            for path, sheets in files_in(source, columns, lines_so_far):
                files.append(read_file(" ".join(filter(None, (Path(name).name, path))), sheets, columns))
        if len(files) == files_so_far:
            raise NsevolError(f"{name}: the archive is empty. Download it again.")
    return files


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        advice = f"Write one with the columns {PLAIN_COLUMNS}, or name a tradebook."
        raise NsevolError(f"{name}: no such file. {advice}") from None
    except OSError as error:
        raise NsevolError(f"{name}: cannot be read ({error.strerror}). Check it and try again.") from None
    except Skipped as problem:
        raise NsevolError(f"{name}: {problem}. Give a table with the columns {PLAIN_COLUMNS}.") from None
    except ColumnProblem as problem:
        raise UnclearColumns(name, problem) from None
    except Ambiguous as problem:  # Its advice is a flag of `import`.
        advice = "Save it as a workbook, or write numbers like 1234.50 and dates like 2026-03-27."
        raise NsevolError(f"{name}: {problem.cause} {advice}") from None
    except Rejected as problem:
        raise NsevolError(f"{name}: {str(problem).rstrip('.')}.") from None


def _with_origin(lines: pd.DataFrame, file: ReadFile, *, where: str, file_id: int, table_id: int) -> pd.DataFrame:
    period = f"{file.file.first} to {file.file.last}"
    return lines.assign(where=where, file_id=file_id, table_id=table_id, broker=file.broker, period=period)


def _where(table: ReadTable, file: ReadFile, *, has_several_files: bool) -> str:
    """Words that go before a message about the table."""
    location = []
    if has_several_files:
        location.append(file.file.name)
    if len({other.sheet for other in file.tables}) > 1:
        location.append(table.sheet)
    return ", ".join(location) + ": " if location else ""


def _orders(lines: pd.DataFrame) -> "pd.Series[int]":
    """Without an order's number, fills of one contract and side in the same second are taken for one order."""
    is_numbered = is_real_id(lines.order_id)
    is_timed = (lines.time > 0) & lines.given_pnl.isna()
    moment = lines.time.where(is_timed, -1.0 - lines.index.to_numpy()).mask(is_numbered, 0.0)
    keys = [lines.account, lines.order_id.where(is_numbered, ""), moment, lines.opened, lines.symbol, lines.strike]
    is_purchase = (lines.quantity > 0) | ((lines.quantity == 0) & (signs_of(lines.side) > 0))  # 0 for brokerage alone
    return lines.groupby([*keys, is_purchase], dropna=False, sort=False).ngroup()
