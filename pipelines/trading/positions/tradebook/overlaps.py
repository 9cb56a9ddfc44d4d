"""A statement and another file of the same period have the same trades. The statement's are the ones that count.

The other file's lines are still posted, since they may open what is closed after the period.
"""

from collections import Counter
from typing import NamedTuple

import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.display.figures import counted
from pipelines.market.trader_lines import CHARGES, TraderFile, printed_periods
from pipelines.trading.positions.tradebook.days_of_fills import fills_given_twice, unpaired_fills
from pipelines.trading.positions.tradebook.lines import ContractLines, ContractTerms, Grouped, last_days

# Files spell expiries differently, and some give none. Within one period, this is enough to know a contract by.
_CONTRACT = ["account", "company", "type", "strike"]
_SEGMENT = ["account", "is_shares"]


class _Statement(NamedTuple):
    file_id: int
    first: pd.Timestamp
    last: pd.Timestamp
    is_dated: bool  # It dates each trade.
    is_whole: bool  # It is a broker's own report, so it has every trade of its segments.


def without_overlaps(book: Grouped, files: list[TraderFile]) -> tuple[Grouped, list[str]]:
    """Mark what a statement has already, and drop what statements leave open if another file knows better."""
    if book.lines.file_id.nunique() < 2:
        return book, []
    lines = book.lines.copy()
    contracts = book.contracts.copy()
    keys = _keys(contracts)
    warnings = []

    is_twice = fills_given_twice(lines, keys.dated, files)
    if is_twice.any():
        lines.loc[is_twice, ["quantity_to_post", "latest_quantity"]] = 0.0
        lines.loc[is_twice, "is_in_other_file"] = True
        warnings.append(
            f"This leaves out {counted(is_twice.sum(), 'line')} whose day another of the broker's files has."
        )

    used = []
    for statement in _statements(lines, files):
        its_lines = lines[(lines.file_id == statement.file_id) & ~lines.is_in_other_file]
        closed = its_lines[its_lines.given_pnl.notna()]
        used.append(statement.file_id)
        is_covered = ~lines.file_id.isin(used) & _covered_lines(statement, closed, lines, keys, files)
        lines.loc[is_covered, "is_in_other_file"] = True
        lines.loc[_are_entries_of(closed, lines, keys), list(CHARGES)] = 0.0
        lines["quantity_to_post"] -= unpaired_fills(closed, lines, keys.dated)
        contracts["is_end_in_statement"] |= _covered_ends(statement, its_lines, contracts, keys)
        for file_id, count in Counter(lines.file_id[is_covered]).most_common():
            warnings.append(
                f"{files[statement.file_id].name} has the trades of {statement.first:%Y-%m-%d} to "
                f"{statement.last:%Y-%m-%d}, so this leaves out {counted(count, 'line')} of {files[file_id].name}."
            )

    for file_id, is_elsewhere in _undated_elsewhere(lines, keys, files).items():
        lines.loc[is_elsewhere, "is_in_other_file"] = True
        warnings.append(
            f"{files[file_id].name} gives no dates, and another file has the same contracts, so this leaves out "
            f"{counted(is_elsewhere.sum(), 'line')} of it. If its period is different, run it by itself."
        )

    is_outdated = _outdated_open_parts(lines, keys, files)
    lines.loc[is_outdated, ["quantity_to_post", "latest_quantity"]] = 0.0
    lines.loc[is_outdated, "is_in_other_file"] = True
    return Grouped(lines=lines, contracts=contracts), warnings


def _keys(contracts: ContractTerms) -> pd.DataFrame:
    """By contract id, a number for its `contract` as any statement knows it, and one for its `segment`.

    `dated` numbers it with the month of its expiry too.
    """
    month = last_days(contracts).dt.to_period("M")
    described = contracts.assign(is_shares=contracts.type == "EQ", month=month)
    return pd.DataFrame(
        {
            "contract": described.groupby(_CONTRACT, dropna=False).ngroup(),
            "dated": described.groupby([*_CONTRACT, "month"], dropna=False).ngroup(),
            "segment": described.groupby(_SEGMENT).ngroup(),
        }
    )


def _have_same(keys: "pd.Series[int]", lines: ContractLines, others: ContractLines) -> "pd.Series[bool]":
    """Whether each line has the key of any of the others. `keys` are by contract id."""
    return lines.contract_id.map(keys).isin(others.contract_id.map(keys))


def _statements(lines: ContractLines, files: list[TraderFile]) -> list[_Statement]:
    """The files of closed trades whose period is known: the longest first, and of those alike the ones with dates."""
    statements = []
    for file_id, file in enumerate(files):
        its_lines = lines[lines.file_id == file_id]
        exits = its_lines.opened[its_lines.given_pnl.notna()]
        has_fills = (its_lines.given_pnl.isna() & ~its_lines.is_average).any()
        if exits.empty or has_fills or not (file.last or exits.notna().any()):
            continue
        statement = _Statement(
            file_id=file_id,
            first=pd.Timestamp(file.first or exits.min()),
            last=pd.Timestamp(file.last or exits.max()),
            is_dated=bool(exits.notna().any()),
            is_whole=bool(file.layout and (file.last or file.printed)),
        )
        statements.append(statement)
    return sorted(statements, key=lambda statement: (statement.first - statement.last, not statement.is_dated))


def _covered_lines(
    statement: _Statement, closed: ContractLines, lines: ContractLines, keys: pd.DataFrame, files: list[TraderFile]
) -> "pd.Series[bool]":
    """The lines that are in the statement's period and of its contracts. `closed` are its own trades."""
    is_of_its_kind = _have_same(keys.contract, lines, closed)
    if statement.is_whole:  # One broker may name a share differently in two reports.
        is_from_broker = lines.file_id.map({file_id: bool(file.layout) for file_id, file in enumerate(files)})
        is_of_its_kind |= is_from_broker & _have_same(keys.segment, lines, closed)
    if statement.is_dated:  # Two files that date their closed trades repeat them exactly, which the reader has seen.
        is_of_its_kind &= lines.given_pnl.isna() | lines.opened.isna()
    is_of_its_kind &= ~lines.is_average & ~lines.is_in_other_file

    periods = printed_periods(files)
    earliest = lines.opened.fillna(lines.file_id.map(periods.first_day))
    latest = lines.opened.fillna(lines.file_id.map(periods.last_day))
    is_within = (statement.first <= earliest) & (latest <= statement.last)
    is_around = (earliest <= statement.first) & (statement.last <= latest)
    is_across = is_of_its_kind & (earliest <= statement.last) & (statement.first <= latest) & ~is_within & ~is_around
    if is_across.any():
        other = files[lines.file_id[is_across].iloc[0]]
        raise NsevolError(
            f"{files[statement.file_id].name} and {other.name} overlap in part, and the second does not date its "
            "trades, so some would count twice. Download them for periods that do not overlap."
        )
    return is_of_its_kind & is_within


def _are_entries_of(closed: ContractLines, lines: ContractLines, keys: pd.DataFrame) -> "pd.Series[bool]":
    """A closed trade bears the charges of both its sides, so the fill that opened it must not bear them again."""
    entries = pd.MultiIndex.from_arrays([closed.contract_id.map(keys.contract), closed.entered]).dropna()
    days = pd.MultiIndex.from_arrays([lines.contract_id.map(keys.contract), lines.opened])
    return lines.given_pnl.isna() & ~lines.is_in_other_file & days.isin(entries)


def _covered_ends(
    statement: _Statement, its_lines: ContractLines, contracts: ContractTerms, keys: pd.DataFrame
) -> "pd.Series[bool]":
    """By contract id, those that ended in the statement's period, unless it says that they were still open."""
    ends = last_days(contracts)
    kind = keys.segment if statement.is_whole else keys.contract
    is_of_its_kind = kind.isin(its_lines.contract_id[its_lines.given_pnl.notna()].map(kind))
    is_left_open = contracts.index.isin(its_lines.contract_id[its_lines.is_average])
    return is_of_its_kind & ends.between(statement.first, statement.last) & ~is_left_open


def _undated_elsewhere(
    lines: ContractLines, keys: pd.DataFrame, files: list[TraderFile]
) -> dict[int, "pd.Series[bool]"]:
    """For each file with no dates and no period, its closed trades whose contracts a file with dates has too."""
    has_period = lines.file_id.map({file_id: bool(file.last) for file_id, file in enumerate(files)})
    is_dated = lines.opened.notna() | has_period
    found = {}
    for file_id in lines.file_id[~is_dated & lines.given_pnl.notna()].unique():
        is_in_file = lines.file_id == file_id
        is_undated = is_in_file & ~is_dated & lines.given_pnl.notna()
        found[file_id] = is_undated & _have_same(keys.contract, lines, lines[is_dated & ~is_in_file])
    return {file_id: is_elsewhere for file_id, is_elsewhere in found.items() if is_elsewhere.any()}


def _outdated_open_parts(lines: ContractLines, keys: pd.DataFrame, files: list[TraderFile]) -> "pd.Series[bool]":
    """What a statement leaves open is outdated by a later statement, and by the fills that opened it."""
    ends_of_periods = printed_periods(files).last_day.fillna(pd.Timestamp.max.floor("D"))
    turn = lines.file_id.map(ends_of_periods.rank(method="first"))
    is_of_statement = lines.given_pnl.notna() | lines.is_average
    is_outdated = pd.Series(False, lines.index)
    for file_id in lines.file_id[lines.is_average].unique():
        is_in_file = lines.file_id == file_id
        is_later_statement = is_of_statement & (turn > turn[is_in_file].iloc[0])
        is_earlier_fill = ~is_of_statement & (lines.opened <= ends_of_periods[file_id])
        others = lines[~is_in_file & (is_later_statement | is_earlier_fill)]
        is_outdated |= is_in_file & lines.is_average & _have_same(keys.contract, lines, others)
    return is_outdated
