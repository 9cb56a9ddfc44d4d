"""Each row's contract, from its name and from any columns for the type, expiry and strike."""

import re
from typing import Any

import pandas as pd

from pipelines.market.exchanges import BSE_INDICES
from pipelines.sources.symbols import is_index
from pipelines.sources.tradebooks.contract_names import Reading, exchange_in, readings_of
from pipelines.sources.tradebooks.vocabulary import NOT_EQUITIES, OTHER_MARKETS, type_of

_DESCRIBING = ["symbol", "type", "expiry", "strike", "exchange", "segment"]
_SAYS_NO_MORE = re.compile(r"OPT(IDX|STK|IONS?)?|(INDEX|STOCK) OPTIONS?|NA|OTHERS|")


def readings_and_problems(rows: pd.DataFrame) -> tuple[list[tuple[Reading, ...]], list[str | None]]:
    """For each row, the ways to read its contract, or why there is none."""
    numbers = rows.groupby(_DESCRIBING, dropna=False, sort=False).ngroup().to_numpy()
    readings, problems = list[tuple[Reading, ...]](), list[str | None]()
    for row in rows[_DESCRIBING].drop_duplicates().itertuples(index=False):
        try:
            readings.append(_readings(row))
            problems.append(None)
        except ValueError as problem:
            readings.append(())
            problems.append(str(problem))
    return [readings[each] for each in numbers], [problems[each] for each in numbers]


def _readings(row: Any) -> tuple[Reading, ...]:
    if not row.symbol:
        raise ValueError("it has no symbol")
    named, expiry = readings_of(row.symbol), None if pd.isna(row.expiry) else str(row.expiry.date())
    if named[0].type:
        agreeing = [each for each in named if expiry and each.expiry and each.expiry[5:7] == expiry[5:7]]
        found = tuple(dict.fromkeys(each._replace(expiry=expiry or each.expiry) for each in agreeing or named))
    else:
        found = (_from_columns(named[0].symbol, row.type, expiry, row.strike if row.strike > 0 else None),)
    markets, first = (row.exchange, row.segment, exchange_in(row.symbol)), found[0]
    if other := next((each for each in markets if OTHER_MARKETS.fullmatch(each)), None):
        raise ValueError(f"{row.symbol} is of another market, {other}, and is left out")
    if first.type != "EQ" and NOT_EQUITIES.fullmatch(first.symbol):
        raise ValueError(f"{row.symbol} is a commodity or a currency, and is left out")
    if (
        first.type != "EQ"
        and first.symbol not in BSE_INDICES
        and any(each.startswith(("BSE", "BFO")) for each in markets)
    ):
        raise ValueError(f"{row.symbol} is a contract of BSE on neither {' nor '.join(BSE_INDICES)}, and is left out")
    return found


def _from_columns(symbol: str, typed: str, expiry: str | None, strike: float | None) -> Reading:
    type = type_of(typed)
    if type is None and not _SAYS_NO_MORE.fullmatch(typed):
        raise ValueError(f"its type is {typed!r}, not CE, PE, FUT or EQ")
    if type is None and not expiry and is_index(symbol):
        raise ValueError(f"{symbol} is an index, which cannot be held as shares. Give the contract's expiry and type")
    type = type or ("FUT" if expiry else "EQ")
    if (type in ("CE", "PE")) != bool(strike) or (type != "EQ") != bool(expiry):
        raise ValueError("an option has a type, a strike and an expiry; a future only an expiry; and shares neither")
    return Reading(symbol, type, expiry, strike)
