"""One symbol's market on one day, and the contracts that typed legs refer to."""

import difflib
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from pipelines.errors import NsevolError
from pipelines.market.front_month import FEWEST_DAYS_OF_FRONT
from pipelines.market.marks import marked, terms_of, with_carry
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.settings import Model


@dataclass(frozen=True)
class Chain:
    symbol: str
    day: date
    expiries: pd.DataFrame  # those with time left and a forward, with spot and dividend_yield
    options: pd.DataFrame  # marked
    futures: pd.DataFrame
    facts: dict[str, Any]  # of the symbol as a whole; None where unknown


def load_chain(
    connection: duckdb.DuckDBPyConnection, symbol: str, day: date, model: Model, lot_size: int | None = None
) -> Chain:
    """`lot_size` serves the expiries for which no file shows one."""
    symbol = symbol.strip().upper()

    def frame(query: str) -> pd.DataFrame:
        rows: pd.DataFrame = connection.sql(query, params={"day": day, "symbol": symbol}).df()
        return rows

    today = "trade_date = $day and symbol = $symbol"
    expiries = frame(
        f"""select expiries.* replace (coalesce(expiries.lot_size, lot_sizes.lot_size) as lot_size)
            from (from expiries where {today} and years > 0 and forward is not null) as expiries
            left join lot_sizes on lot_sizes.symbol = expiries.symbol and expiry_month = date_trunc('month', expiry)
            order by expiry"""
    )
    if expiries.empty:
        listed = connection.execute("select symbol from signals where trade_date = ? order by 1", [day]).fetchall()
        nearest = difflib.get_close_matches(symbol, [each for (each,) in listed if each != symbol], n=3, cutoff=0)
        raise NsevolError(
            f"{symbol}: no contracts with time left on {day}. The nearest symbols are {', '.join(nearest)}."
        )
    if lot_size:
        expiries["lot_size"] = expiries.lot_size.fillna(lot_size)
    options = frame(
        f"""select options.*, spot, forward, years, rate from options join expiries using (trade_date, symbol, expiry)
            where {today} and years > 0 qualify listed_expiry = min(listed_expiry) over (partition by expiry)
            order by expiry, strike"""
    )
    facts = frame(
        f"""select recommendation, iv_30, rv_30, next_earnings_date::varchar as next_earnings_date, capm_drift,
                   volume as share_volume,
                   (select min(strike) from atm_options where {today}) as common_strike,
                   (select min(strike) from covered_calls where {today} and is_best) as best_strike
            from signals left join underlying_risk using (trade_date, symbol)
            left join underlying_prices using (trade_date, symbol) where {today}"""
    )
    futures = frame(f"from futures where {today} and not is_outlier order by listed_expiry")
    known = {name: None if pd.isna(value) else value for name, value in facts.iloc[0].items()}
    priced = _with_settlement_prices(marked(options, model), model)
    return Chain(symbol, day, with_carry(expiries), priced, futures, known)  # type: ignore[arg-type]


def _with_settlement_prices(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Where the market says nothing at all, NSE's own model price is the last resort."""
    terms = terms_of(options)
    vol, _ = vols_of(options.settle.where(options.price.isna()).to_numpy(), terms, model)
    greeks = greeks_at(vol, terms, model)._asdict() | {"vol": vol, "price": options.settle, "price_source": "settle"}
    return options.assign(**{name: options[name].mask(vol > 0, greeks[name]) for name in greeks if name in options})


def find_expiry(chain: Chain, wanted: str | None, fewest_days: int = FEWEST_DAYS_OF_FRONT) -> "pd.Series[Any]":
    """By date, or by place among the monthly expiries."""
    expiries = chain.expiries
    dates = expiries.expiry.dt.strftime("%Y-%m-%d")
    wanted = wanted or "1"
    monthly = expiries[expiries.is_monthly & (expiries.calendar_days >= fewest_days)]
    if wanted.isdigit() and 0 < int(wanted) <= len(monthly):
        return monthly.iloc[int(wanted) - 1]
    if (dates == wanted).any():
        return expiries.iloc[int((dates == wanted).argmax())]
    distance = (
        expiries.expiry - pd.to_datetime(pd.Series(wanted, dates.index), format="%Y-%m-%d", errors="coerce")
    ).abs()
    nearest = sorted(dates[distance.sort_values(kind="stable").index[:3]])
    raise NsevolError(f"{chain.symbol} has no expiry {wanted} on {chain.day}. The nearest are {', '.join(nearest)}.")


def find_option(chain: Chain, expiry: "pd.Series[Any]", option_type: str, wanted: str) -> "pd.Series[Any]":
    listed = chain.options[(chain.options.expiry == expiry.expiry) & (chain.options.option_type == option_type)]
    where = f"{chain.symbol} {expiry.expiry:%Y-%m-%d} {option_type}"
    if listed.empty:
        raise NsevolError(f"{where}: no such options are listed on {chain.day}. Choose another expiry.")
    strikes = listed.strike.to_numpy()
    if wanted == "best":
        has_best = chain.facts["best_strike"] in strikes
        wanted = str(chain.facts["best_strike"]) if has_best else "25d"
    if wanted == "common":
        wanted = str(chain.facts["common_strike"] or "atm")
    if wanted.startswith("atm"):
        place = int(np.abs(strikes - expiry.spot).argmin()) + int(wanted[3:] or 0)
        if not 0 <= place < len(strikes):
            raise NsevolError(
                f"{where}: {wanted} is beyond the strikes, which run from {strikes[0]:g} to {strikes[-1]:g}."
            )
    elif wanted.endswith("d"):
        # A strike that traded at the close is preferred, unless it is well wide of the delta.
        miss = (listed.delta.abs() - int(wanted[:-1]) / 100).abs() + 0.03 * (listed.price_source != "close")
        place = int(miss.fillna(np.inf).to_numpy().argmin())
    else:
        place = int(np.abs(strikes - float(wanted)).argmin())
        if abs(strikes[place] - float(wanted)) > 1e-6:
            nearest = ", ".join(
                f"{each:.10g}" for each in sorted(strikes[np.abs(strikes - float(wanted)).argsort()[:4]])
            )
            raise NsevolError(f"{where}: no strike {wanted} on {chain.day}. The nearest are {nearest}.")
    option: pd.Series[Any] = listed.iloc[place]
    return option
