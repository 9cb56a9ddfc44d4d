"""Puts into words which of a trader's lines are left out, and which are in doubt."""

from collections.abc import Iterator

import pandas as pd

from pipelines.display.figures import counted, some_of
from pipelines.market.trader_lines import Unvalued
from pipelines.trading.positions.contracts.lines import MatchedLines, Problem
from pipelines.trading.positions.tradebook.posting import ContractRows

_MOST_NAMED = 10


def unvalued_lines(lines: MatchedLines, reasons: "pd.Series[str]") -> list[Unvalued]:
    """Name the lines that are left out. `reasons` has one for each of those, under the same index as in `lines`."""
    left_out = lines.loc[reasons.index, ["line", "where", "symbol", "expiry", "strike", "type"]].assign(reason=reasons)
    unvalued = []
    for line in left_out.to_dict("records"):
        contract = contract_label(line["symbol"], line["expiry"], line["strike"], line["type"])
        unvalued.append(Unvalued(line=line["line"], reason=f"{line['where']}{contract}: {line['reason']}"))
    return list(dict.fromkeys(unvalued))


def contract_label(symbol: str, expiry: str | None, strike: float, type: str) -> str:
    """Such as NIFTY 2026-04-28 23000 CE. An expiry or a strike that is missing is left out."""
    words = [symbol]
    if isinstance(expiry, str):
        words.append(expiry)
    if strike > 0:
        words.append(f"{strike:.10g}")
    words.append(type)
    return " ".join(words)


def line_warnings(lines: MatchedLines, doubts: "pd.Series[str]") -> list[str]:
    """Warn of the first few doubts, by line id, and count the rest. Only those of `lines` count."""
    doubts = doubts[doubts.index.isin(lines.index)]
    first_lines = lines.loc[doubts.index[:_MOST_NAMED], ["where", "line"]].join(doubts.rename("doubt"))
    named = [f"{line['where']}Line {line['line']}: {line['doubt']}." for line in first_lines.to_dict("records")]
    warnings = list(dict.fromkeys(named))
    if len(doubts) > _MOST_NAMED:
        warnings.append(f"There are doubts like these about {counted(len(doubts) - _MOST_NAMED, 'more line')}.")
    return warnings


def unknown_symbol_warnings(contracts: ContractRows) -> Iterator[str]:
    """A closed trade needs no price, so it counts even if its symbol is unknown."""
    closed = contracts[(contracts.problem == Problem.UNKNOWN_SYMBOL) & (contracts.quantity == 0)]
    if closed.empty:
        return
    named = some_of(sorted(closed.company.unique()), _MOST_NAMED)
    yield f"The closed trades in {named} are counted as they are written, although no such symbol is loaded."


def account_warnings(contracts: ContractRows) -> Iterator[str]:
    accounts = sorted(contracts.account.unique())
    if len(accounts) > 1:
        yield (
            f"The totals add up {len(accounts)} accounts, whose trades are never netted against each other: "
            f"{some_of(accounts)}. --account shows one by itself."
        )
