"""From files, or a frame, to a trader's lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError, UsageError
from pipelines.market.trader_lines import CHARGES, TraderLines, Unvalued
from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.parsing.sheets import Sheet, sheets_in
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.tradebooks.amounts import as_trades, drop_unexecuted, from_statement, is_statement
from pipelines.sources.tradebooks.columns import find_roles, header_row
from pipelines.sources.tradebooks.contracts import readings_and_problems
from pipelines.sources.tradebooks.table import Table, read_table
from pipelines.sources.tradebooks.vocabulary import ROLES
from pipelines.sources.unpack import members_of

Source = Path | pd.DataFrame

MOST_LINES = 250_000
_COLUMNS = "symbol, expiry, strike, type, quantity and price"
_KEPT = ["line", "where", "readings", "quantity", "price", "opened", "order", "is_trade", "is_average", "given_pnl"]
_SAME_TRADE = ["readings", "quantity", "price", "opened", "trade_id"]
_ROUNDED_ID = r"\d[.,]?\d*E\+?\d+"
_IMPORT_ADVICE = re.compile(r"(,? or import|\s*Import) it with --.*")


def read_trader_files(sources: Sequence[Source], columns: Mapping[str, str] | None = None) -> TraderLines:
    """`columns` has the headings of the roles that are not recognised."""
    if unknown := (columns or {}).keys() - ROLES.keys():
        raise UsageError(f"--column {min(unknown)}: no such role. The roles are {', '.join(ROLES)}.")
    tables: list[tuple[str, Table]] = []
    warnings: list[str] = []
    for source in sources:
        name = "The positions" if isinstance(source, pd.DataFrame) else str(source)
        with _explained(name):
            found = list(_tables(source, columns or {}, MOST_LINES - sum(len(each.rows) for _, each in tables)))
        for sheet, table, said in found:
            where = ", ".join([Path(name).name] * (len(sources) > 1) + [sheet] * (len(found) > 1))
            tables.append((f"{where}: " * bool(where), table))
            warnings += [f"{where}: " * bool(where) + each for each in said]
    lines = pd.concat([_lines(table).assign(where=where, part=part) for part, (where, table) in enumerate(tables)])
    lines = _without_repeats(lines.reset_index(drop=True), warnings)
    lines = lines.sort_values(["opened", "time", "part", "turn"], na_position="first", kind="stable")
    has_order = lines.order_id.ne("") & ~lines.order_id.str.fullmatch(_ROUNDED_ID)
    # Without an order's number, fills of one contract and side in the same second are taken for one order.
    order = lines.order_id.where(has_order, lines.time.where(lines.time > 0, -1 - lines.index.to_numpy()).astype(str))
    lines["order"] = lines.groupby(
        [order, lines.opened, lines.symbol, lines.strike, lines.quantity > 0], dropna=False
    ).ngroup()
    unread = [Unvalued(row.line, where + row.reason) for where, table in tables for row in table.bad]
    return TraderLines(
        lines[[*_KEPT, *CHARGES]].reset_index(drop=True), sorted(unread, key=lambda row: row.line), warnings
    )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise NsevolError(
            f"{name}: no such file. Write one with the columns {_COLUMNS}, or name a tradebook."
        ) from None
    except OSError as error:
        raise NsevolError(f"{name}: cannot be read ({error.strerror}). Check it and try again.") from None
    except Skipped as problem:
        raise NsevolError(f"{name}: {problem}. Give a table with the columns {_COLUMNS}.") from None
    except Rejected as problem:
        cause, is_doubt = _IMPORT_ADVICE.subn("", str(problem))
        advice = " Save it as a workbook, or write numbers like 1234.50 and dates like 2026-03-27." * is_doubt
        raise NsevolError(f"{name}: {cause.rstrip('.')}.{advice}") from None


def _tables(source: Source, given: Mapping[str, str], most_lines: int) -> Iterator[tuple[str, Table, list[str]]]:
    """Each sheet that lists trades or positions, with what should be said of it."""
    found, refusals = [], []
    for name, sheet, row in _headed_sheets(source, given):
        most_lines -= sheet.text.count(b"\n") if sheet.text else sum(1 for _ in islice(sheet.rows(), most_lines + 50))
        if most_lines < -len(sheet.head):
            raise Rejected(f"that is over the limit of {MOST_LINES:,} lines. Give a shorter period at a time.")
        try:
            found.append((name, read_table(sheet, row, find_roles(sheet, row, given))))
        except Rejected as problem:
            # A workbook often has a sheet of charges or of totals beside its trades.
            if not str(problem).startswith(("no column gives", "it has no column")):
                raise
            refusals.append((name, problem))
    if not found:
        lacking = Rejected(
            f"no row names a symbol, a quantity and a price. Give it the columns {_COLUMNS}, or name its own "
            "with --column."
        )
        raise refusals[0][1] if refusals else lacking
    if len({("side" in table.roles, is_statement(table)) for _, table in found if len(table.rows)}) > 1:
        raise Rejected(
            f"its sheets {', '.join(name for name, _ in found)} are of different kinds, and may hold the same "
            "trades. Save one as CSV."
        )
    skipped = [f"The sheet {name} is left out: {problem}" for name, problem in refusals]
    for name, table in found:
        said = [*skipped, *drop_unexecuted(table)]
        if is_statement(table):
            from_statement(table)
        else:
            said += as_trades(table)
        skipped = []
        yield name, table, said


def _headed_sheets(source: Source, given: Mapping[str, str]) -> Iterator[tuple[str, Sheet, int]]:
    if isinstance(source, pd.DataFrame):
        contents = [("", source.to_csv(index=source.index.name is not None).encode(), None)]
    else:
        contents = ((member.path, member.content, member.problem) for member in members_of(source))  # type: ignore[assignment]
    for path, content, problem in contents:
        if problem:
            raise Rejected(problem)
        for candidates in sheets_in(content):
            sheet, (row, count) = max(
                ((each, header_row(each, given)) for each in candidates), key=lambda each: each[1][1]
            )
            if count >= 2:
                yield " ".join(filter(None, (path, sheet.name))), sheet, row


def _lines(table: Table) -> pd.DataFrame:
    readings, problems = readings_and_problems(table.rows)
    table.rows = table.rows.assign(
        readings=pd.Series(readings, dtype=object).to_numpy(), line=table.rows.index
    ).reset_index(drop=True)
    rows, is_bad = table.rows, np.array([problem is not None for problem in problems], bool)
    table.bad += dict.fromkeys(BadRow(line, why) for line, why in zip(rows.line, problems, strict=True) if why)
    rows = rows[~is_bad]
    numbers = pd.to_numeric(rows.trade_id.where(rows.trade_id != "", rows.order_id), errors="coerce")
    # Many exports put the newest first, which the days show, or else the trades' numbers.
    trend = next((each for key in (rows.date, numbers) if (each := _trend(key))), 1)
    return rows.assign(opened=rows.date, turn=trend * np.arange(len(rows)), **_charges(rows, table.roles))


def _trend(values: "pd.Series[float]") -> int:
    known = values.dropna()
    return int(known.is_monotonic_increasing) - int(known.is_monotonic_decreasing)


def _charges(rows: pd.DataFrame, roles: set[str]) -> "dict[str, pd.Series[float]]":
    """Columns that are 0 throughout were not filled in, since every trade is taxed."""
    own, total = rows[list(CHARGES)].abs(), rows.all_charges.abs()
    if not (own.sum().sum() or total.sum()):
        return {name: pd.Series(np.nan, rows.index) for name in CHARGES}
    if not roles.isdisjoint({"all_charges", "other_charges"}):  # Then nothing is left to estimate.
        itemised = own.sum(axis="columns")
        rest = (total - itemised).where(total >= itemised - 0.01, total - itemised + own.stt.fillna(0)).clip(lower=0)
        is_given = own.notna().any(axis="columns") | total.notna()
        own = (
            own.fillna(0)
            .assign(other_charges=own.other_charges.fillna(0) + rest.fillna(0))[is_given]
            .reindex(rows.index)
        )
    return {name: own[name] for name in CHARGES}


def _without_repeats(lines: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Exports that overlap repeat trades, under the same number."""
    is_rounded = lines.trade_id.str.fullmatch(_ROUNDED_ID) | lines.trade_id.str.fullmatch(r"\d{3}0{10,}")
    has_id = lines.trade_id.str.contains("[1-9A-Z]") & ~is_rounded
    is_alike = lines.duplicated(_SAME_TRADE)
    if count := (is_alike & has_id).sum():
        warnings.append(f"{count:,} line(s) repeat a trade under the same number, and are counted once.")
    if count := (is_alike & is_rounded).sum():
        warnings.append(
            f"A spreadsheet has rounded the trades' numbers, so {count:,} line(s) that look like repeats are "
            "all counted. "
            "The broker's original file would settle it."
        )
    if count := (is_alike & ~has_id & ~lines.duplicated([*_SAME_TRADE, "part"])).sum():
        warnings.append(f"{count:,} line(s) are alike in two files or sheets, and are counted twice. Do those overlap?")
    return lines[~(is_alike & has_id)]
