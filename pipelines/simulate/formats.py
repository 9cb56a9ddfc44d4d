"""A simulated day laid out as NSE's files lay it out."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipelines.market.calendar import MONTHS
from pipelines.simulate.market import RATE, Market
from pipelines.simulate.quotes import day_contracts
from pipelines.sources.feeds import FIRST_UDIFF_DAY

_UDIFF_HEADER = (
    "TradDt,BizDt,Sgmt,Src,FinInstrmTp,FinInstrmId,ISIN,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,"
    "FinInstrmNm,OpnPric,HghPric,LwPric,ClsPric,LastPric,PrvsClsgPric,UndrlygPric,SttlmPric,OpnIntrst,ChngInOpnIntrst,"
    "TtlTradgVol,TtlTrfVal,TtlNbOfTxsExctd,SsnId,NewBrdLotQty,Rmks,Rsvd1,Rsvd2,Rsvd3,Rsvd4"
)
_LEGACY_FO_HEADER = (
    "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,OPEN,HIGH,LOW,CLOSE,SETTLE_PR,CONTRACTS,VAL_INLAKH,OPEN_INT,"
    "CHG_IN_OI,TIMESTAMP,"
)
_LEGACY_CASH_HEADER = "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,LAST,PREVCLOSE,TOTTRDQTY,TOTTRDVAL,TIMESTAMP,"
_INDEX_HEADER = (
    "Index Name,Index Date,Open Index Value,High Index Value,Low Index Value,Closing Index Value,Points Change,"
    "Change(%),Volume,Turnover (Rs. Cr.),P/E,P/B,Div Yield"
)
_FINAL_PRICE_IN_SETTLE = date(2020, 2, 1)  # Before, an expiring option settled at 0.


def spelled(day: date) -> str:
    return f"{day:%d}-{MONTHS[day.month - 1].title()}-{day.year}"


def _laid_out(header: str, count: int, values: dict[str, Any]) -> pa.Table:
    """Columns that are not given stay empty; a single value fills its column."""

    def column(name: str) -> pa.Array:
        value = values.get(name)
        if value is None:
            return pa.nulls(count, pa.string())
        return pa.repeat(value, count) if np.isscalar(value) else pa.array(value, from_pandas=True)

    return pa.table([column(name) for name in header.split(",")], names=header.split(","))


def fo_table(market: Market, day: int) -> pa.Table:
    rows, today = day_contracts(market, day), market.days[day]
    is_option = (rows.option_type != "").to_numpy()
    kind = 2 * is_option + (rows.symbol.to_numpy() > 0)
    values: dict[str, Any]
    if today >= FIRST_UDIFF_DAY:
        expiry = pa.array(rows.expiry).cast(pa.date32())
        values = _udiff_prices(today, "FO", rows) | {
            "FinInstrmTp": pa.array(["IDF", "STF", "IDO", "STO"]).take(kind),
            "XpryDt": expiry,
            "FininstrmActlXpryDt": expiry,
            "StrkPric": rows.strike.where(is_option),
            "OptnTp": rows.option_type,
            "UndrlygPric": rows.spot,
            "SttlmPric": rows.settle,
            "OpnIntrst": rows.open_interest,
            "ChngInOpnIntrst": _change_in_open_interest(rows, day),
            "TtlTrfVal": rows.turnover,
            "TtlNbOfTxsExctd": rows.volume,  # Every trade is of one lot.
            "NewBrdLotQty": rows.lot_size,
        }
        return _laid_out(_UDIFF_HEADER, len(rows), values)
    values = _legacy_prices(today, rows) | {
        "INSTRUMENT": pa.array(["FUTIDX", "FUTSTK", "OPTIDX", "OPTSTK"]).take(kind),
        "EXPIRY_DT": rows.expiry.map({expiry: spelled(expiry) for expiry in rows.expiry.unique()}),
        "STRIKE_PR": rows.strike,
        "OPTION_TYP": rows.option_type.where(is_option, "XX"),
        "SETTLE_PR": rows.settle.mask(is_option & (rows.days_left == 0) & (today < _FINAL_PRICE_IN_SETTLE), 0.0),
        "CONTRACTS": rows.volume,
        "VAL_INLAKH": np.round(rows.turnover / 1e5, 2),
        "OPEN_INT": rows.open_interest,
        "CHG_IN_OI": _change_in_open_interest(rows, day),
    }
    return _laid_out(_LEGACY_FO_HEADER, len(rows), values)


def _change_in_open_interest(rows: pd.DataFrame, day: int) -> "pd.Series[int]":
    return rows.open_contracts // 10 * (1 if day % 3 else -1) * rows.lot_size


def cash_table(market: Market, day: int) -> pa.Table:
    prices = {name: getattr(market, name)[day, 1:] for name in ("open", "high", "low", "close", "previous_close")}
    rows, today = pd.DataFrame({"name": market.symbols[1:], "volume": 2_000_000, **prices}), market.days[day]
    if today >= FIRST_UDIFF_DAY:
        return _laid_out(
            _UDIFF_HEADER, len(rows), _udiff_prices(today, "CM", rows) | {"FinInstrmTp": "STK", "SctySrs": "EQ"}
        )
    values = _legacy_prices(today, rows) | {"SERIES": "EQ", "PREVCLOSE": rows.previous_close, "TOTTRDQTY": rows.volume}
    return _laid_out(_LEGACY_CASH_HEADER, len(rows), values)


def index_table(market: Market, day: int) -> pa.Table:
    today = market.days[day]
    before = market.days[day - 1] if day else date.fromordinal(today.toordinal() - 1)
    accrued = [2000 * np.exp(RATE * (each - market.days[0]).days / 365) for each in (today, before)]
    close, previous = (
        np.round([series[day, 0], level], 2)
        for series, level in zip((market.close, market.previous_close), accrued, strict=True)
    )
    values: dict[str, Any] = {
        f"{name.title()} Index Value": [getattr(market, name)[day, 0], None] for name in ("open", "high", "low")
    }
    values |= {"Index Name": ["Nifty 50", "Nifty 1D Rate Index"], "Index Date": f"{today:%d-%m-%Y}"}
    values |= {"Closing Index Value": close, "Points Change": np.round(close - previous, 2)}
    return _laid_out(_INDEX_HEADER, 2, values)


def _udiff_prices(today: date, segment: str, rows: pd.DataFrame) -> dict[str, Any]:
    return {
        **dict.fromkeys(("TradDt", "BizDt"), today.isoformat()),
        "Sgmt": segment,
        "Src": "NSE",
        "SsnId": "F1",
        "FinInstrmId": np.arange(len(rows)) + 35_000,
        "TckrSymb": rows["name"],
        "OpnPric": rows.open,
        "HghPric": rows.high,
        "LwPric": rows.low,
        "ClsPric": rows.close,
        "LastPric": rows.close,
        "PrvsClsgPric": rows.previous_close,
        "TtlTradgVol": rows.volume,
    }


def _legacy_prices(today: date, rows: pd.DataFrame) -> dict[str, Any]:
    prices = {name.upper(): rows[name] for name in ("open", "high", "low", "close")}
    return {"SYMBOL": rows["name"], "TIMESTAMP": spelled(today).upper(), **prices}
