"""Each line's contract, from its name and from any columns for the type, expiry and strike."""

import re
from typing import NamedTuple

import pandas as pd

from pipelines.market.exchanges import BSE_INDICES
from pipelines.sources.symbols import is_index
from pipelines.sources.tradebooks.contract_names import Reading, exchange_in, readings_of
from pipelines.sources.tradebooks.vocabulary import NOT_EQUITIES, OTHER_MARKETS, type_of

_SAYS_NO_MORE = re.compile(r"OPT(IDX|STK|IONS?)?|(INDEX|STOCK) OPTIONS?|NA|OTHERS|")
_SAYS_OPTION = re.compile(r"\bOPT(IDX|STK|(IONS?)?\b)")
_SAYS_FUTURE = re.compile(r"FUT|F$|(?<![A-Z])[IS]?F(?![A-Z])")
_INCOMPLETE = "an option has a type, a strike and an expiry; a future only an expiry; and shares neither"
_OF_BSE = ("BSE", "BFO", "FOB")


class _Written(NamedTuple):
    """All that a line says of its contract."""

    symbol: str
    type: str
    expiry: pd.Timestamp
    strike: float
    exchange: str
    segment: str
    is_closed: bool  # It is a closed trade, which counts whatever its contract was.


def with_readings(lines: pd.DataFrame, *, is_derivative: bool) -> pd.DataFrame:
    """Give each line its `readings` and the `type` of the likeliest, or else a `problem`."""
    written = lines.assign(is_closed=lines.given_pnl.notna())[list(_Written._fields)]
    answers: list[dict[str, object]] = []
    distinct = map(_Written._make, written.drop_duplicates().itertuples(index=False))
    for contract in distinct:
        try:
            readings = _readings(contract, is_derivative)
        except ValueError as problem:
            answers.append({"readings": (), "type": "", "problem": str(problem)})
        else:
            answers.append({"readings": readings, "type": readings[0].type, "problem": None})

    answer_ids = written.groupby(list(_Written._fields), dropna=False, sort=False).ngroup()
    by_line = pd.DataFrame(answers, columns=["readings", "type", "problem"], dtype=object).take(answer_ids.to_numpy())
    return lines.assign(**{str(name): column.to_numpy() for name, column in by_line.items()})


def _readings(written: _Written, is_derivative: bool) -> tuple[Reading, ...]:
    if not written.symbol:
        raise ValueError("it has no symbol")
    named = _with_option_columns(readings_of(written.symbol), written)
    expiry = None if pd.isna(written.expiry) else str(written.expiry.date())
    if not named[0].type:
        readings = [_from_columns(named[0].symbol, written, expiry, is_derivative)]
    elif expiry:
        of_that_month = [reading for reading in named if str(reading.expiry)[5:7] == expiry[5:7]]
        readings = [reading._replace(expiry=expiry) for reading in of_that_month or named]
    else:
        readings = named
    _refuse_other_markets(written, readings[0])
    return tuple(dict.fromkeys(readings))


def _with_option_columns(named: list[Reading], written: _Written) -> list[Reading]:
    """A name that has only a symbol and an expiry is a future's, unless the line's other columns make it an option."""
    type = type_of(written.type)
    is_call_or_put = type in ("CE", "PE")
    has_strike = written.strike > 0
    has_only_expiry = named[0].type == "FUT" and not _SAYS_FUTURE.search(written.symbol)
    if has_only_expiry and is_call_or_put and has_strike:
        return [reading._replace(type=type, strike=written.strike) for reading in named]
    if not named[0].type or written.is_closed:
        return named

    may_be_an_option = is_call_or_put or has_strike or _SAYS_OPTION.search(f"{written.symbol} {written.type}")
    if has_only_expiry and type != "FUT" and may_be_an_option:
        raise ValueError(_INCOMPLETE)
    if is_call_or_put and has_strike and all(reading.type != type for reading in named):
        raise ValueError(f"its type is {type}, but {written.symbol} is not the name of such an option")
    return named


def _from_columns(symbol: str, written: _Written, expiry: str | None, is_derivative: bool) -> Reading:
    type = type_of(written.type)
    strike = written.strike if written.strike > 0 else None
    if written.is_closed and type in ("CE", "PE"):
        return Reading(symbol, type, expiry, strike)
    if written.is_closed and strike is None and (type == "FUT" or is_derivative):
        return Reading(symbol, "FUT", expiry)

    if type is None and not _SAYS_NO_MORE.fullmatch(written.type):
        raise ValueError(f"its type is {written.type!r}, not CE, PE, FUT or EQ")
    if type is None and not expiry and is_index(symbol):
        raise ValueError(f"{symbol} is an index, which cannot be held as shares. Give the contract's expiry and type")
    type = type or ("FUT" if expiry else "EQ")
    is_option = type in ("CE", "PE")
    if is_option != bool(strike) or ("OPT" in written.type and not is_option) or (type != "EQ") != bool(expiry):
        raise ValueError(_INCOMPLETE)
    return Reading(symbol, type, expiry, strike)


def _refuse_other_markets(written: _Written, reading: Reading) -> None:
    markets = (written.exchange, written.segment, exchange_in(written.symbol))
    for market in markets:
        if OTHER_MARKETS.fullmatch(market):
            raise ValueError(f"{written.symbol} is of another market, {market}, and is left out")
    if reading.type == "EQ":
        return
    if NOT_EQUITIES.fullmatch(reading.symbol):
        raise ValueError(f"{written.symbol} is a commodity or a currency, and is left out")
    is_on_bse = any(market.startswith(_OF_BSE) for market in markets)
    if is_on_bse and reading.symbol not in BSE_INDICES and not written.is_closed:
        indices = " nor ".join(BSE_INDICES)
        raise ValueError(f"{written.symbol} is a contract of BSE on neither {indices}, and is left out")
