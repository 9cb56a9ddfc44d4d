"""From files, or a frame, to a trader's lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError, UsageError
from pipelines.market.trader_lines import CHARGES, TraderLines, Unvalued
from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.tradebooks.contracts import readings_and_problems
from pipelines.sources.tradebooks.table import Table
from pipelines.sources.tradebooks.vocabulary import ROLES
from pipelines.sources.tradebooks.workbooks import MOST_LINES, PLAIN_COLUMNS, Source, tables_in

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
            found = list(tables_in(source, columns or {}, MOST_LINES - sum(len(each.rows) for _, each in tables)))
        for sheet, table, said in found:
            where = ", ".join([Path(name).name] * (len(sources) > 1) + [sheet] * (len({each[0] for each in found}) > 1))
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
            f"{name}: no such file. Write one with the columns {PLAIN_COLUMNS}, or name a tradebook."
        ) from None
    except OSError as error:
        raise NsevolError(f"{name}: cannot be read ({error.strerror}). Check it and try again.") from None
    except Skipped as problem:
        if "web page" in str(problem):  # Some brokers give one the ending of a workbook.
            raise NsevolError(
                f"{name}: it is a web page. Open it in a spreadsheet, and save it as xlsx or CSV."
            ) from None
        raise NsevolError(f"{name}: {problem}. Give a table with the columns {PLAIN_COLUMNS}.") from None
    except Rejected as problem:
        cause, is_doubt = _IMPORT_ADVICE.subn("", str(problem))
        advice = " Save it as a workbook, or write numbers like 1234.50 and dates like 2026-03-27." * is_doubt
        raise NsevolError(f"{name}: {cause.rstrip('.')}.{advice}") from None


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
            f"A spreadsheet has rounded the trades' numbers, so {count:,} line(s) that look like repeats are all "
            "counted. The broker's original file would settle it."
        )
    if count := (is_alike & ~has_id & ~lines.duplicated([*_SAME_TRADE, "part"])).sum():
        warnings.append(f"{count:,} line(s) are alike in two files or sheets, and are counted twice. Do those overlap?")
    return lines[~(is_alike & has_id)]
