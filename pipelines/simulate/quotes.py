"""A simulated day's futures and options, with the blemishes of real ones."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics.numerics.arrays import Floats
from pipelines.simulate.market import RATE, Market
from pipelines.simulate.sessions import listed_expiries

TICK = 0.05
LAST_AMERICAN_EXPIRY = date(2010, 12, 31)
LAST_DAY_OF_OLD_SETTLEMENT = date(2019, 5, 31)  # Until about then, every traded option settled at its close.

_WILD_PRINTS = 0.03  # of the options that would not have traded: one lot, at half or twice its worth
_THIN_AFTER_DAYS = 35
_THIN_TRADING = 0.4
_MOST_THIN_LOTS = 3
_VOL_ERROR_OF_A_LOT = 0.04
# In later weeklies a few strikes trade a few lots early in the day, mostly at high prices.
_BUSY_WEEKLIES = 3
_TRADED_WHEN_LATER = 0.15
_MARKUP_WHEN_LATER = 0.15
_SCATTER_WHEN_LATER = 0.2


def day_contracts(market: Market, day: int) -> pd.DataFrame:
    """A row per contract, futures first. `true_vol` is what the options were priced at."""
    today = market.days[day]
    random = np.random.default_rng([market.seed, day])
    monthlies, weeklies = listed_expiries(today)
    symbol = np.append(np.repeat(np.arange(len(market.symbols)), 3), np.zeros(len(weeklies), dtype=int))
    expiry = np.array(monthlies * len(market.symbols) + weeklies, dtype="M8[D]")
    series = pd.DataFrame({"symbol": symbol, "expiry": expiry, "days_left": analytics.calendar_days(today, expiry)})
    months = 3 * len(market.symbols)
    busy = series.iloc[: months + _BUSY_WEEKLIES]
    thin = series.iloc[months + _BUSY_WEEKLIES :]
    parts = [_futures(market, day, series.iloc[:months]), _options(market, day, busy, random)]
    if len(thin):
        parts.append(_hardly_traded(market, day, _options(market, day, thin, random), random))
    contracts = pd.concat(parts)
    symbol = contracts.symbol.to_numpy()
    lot_size = market.lot_size[day, symbol]
    return _with_columns(
        contracts,
        name=np.array(market.symbols, dtype=object)[symbol],
        spot=market.close[day, symbol],
        lot_size=lot_size,
        open_interest=contracts.open_contracts * lot_size,
        turnover=np.round(contracts.volume * lot_size * (contracts.strike + contracts.close), 2),
    )


def _futures(market: Market, day: int, rows: pd.DataFrame) -> pd.DataFrame:
    symbol = rows.symbol.to_numpy()
    days_left = rows.days_left.to_numpy()
    elapsed = (market.days[day] - market.days[day - 1]).days if day else 1
    carry = np.exp(RATE * days_left / 365)
    prices = {
        name: np.round(getattr(market, name)[day, symbol] * carry, 2) for name in ("open", "high", "low", "close")
    }
    volume = np.round(market.daily_contracts[symbol] / 5 * np.exp(-days_left / 20)).astype(np.int64) + 1
    return _with_columns(
        rows,
        **prices,
        previous_close=np.round(market.previous_close[day, symbol] * np.exp(RATE * (days_left + elapsed) / 365), 2),
        settle=prices["close"],
        strike=0.0,
        option_type="",
        volume=volume,
        open_contracts=3 * volume + day % 7,
        true_vol=np.nan,
        is_wild=False,
        is_thin=False,
        is_stale=False,
    )


def _options(market: Market, day: int, series: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    count = market.strikes_per_expiry
    rows = series.loc[series.index.repeat(2 * count)]
    symbol = rows.symbol.to_numpy()
    days_left = rows.days_left.to_numpy()
    spot = market.close[day, symbol]
    step = market.strike_step[day, symbol]
    years = days_left / 365
    strike = np.round(
        (np.round(spot / step) + np.tile(np.repeat(np.arange(count) - count // 2, 2), len(series))) * step, 2
    )
    is_listed = strike > 0
    strike = np.maximum(strike, step)
    is_call = np.arange(len(rows)) % 2 == 0
    is_american = (symbol > 0) & (rows.expiry.to_numpy() <= np.datetime64(LAST_AMERICAN_EXPIRY))
    moneyness = np.log(strike / spot) - RATE * years
    vol = market.implied_vol(day, symbol, days_left, moneyness)

    def price_at(underlying: Floats, vol: Floats) -> Floats:
        price = analytics.european_price(underlying, strike, years, RATE, 0.0, vol, is_call)
        if is_american.any():
            price = np.where(
                is_american, analytics.american_price(underlying, strike, years, RATE, 0.0, vol, is_call), price
            )
        return np.round(np.maximum(1, np.round(price / TICK)) * TICK, 2)

    # Trading thins out away from the money and in later months.
    deviations = moneyness / (vol * np.sqrt(np.maximum(years, 3 / 365)))
    in_the_money = np.maximum(0, np.where(is_call, -deviations, deviations))
    interest = np.exp(
        -(deviations**2) / 8 - in_the_money**2 / 2 - np.maximum(0, days_left - 30) / np.where(symbol, 28, 90)
    )
    luck = random.random(len(rows))
    is_thin = market.has_thin_back_months[symbol] & (days_left > _THIN_AFTER_DAYS)
    luck /= np.where(is_thin, _THIN_TRADING, 1)
    is_traded = luck < 2.2 * interest
    is_closing = luck < 1.7 * interest
    weight = is_traded * interest * random.lognormal(0, 0.3, len(rows))
    volume = np.ceil(market.daily_contracts[symbol] * weight / np.maximum(np.bincount(symbol, weight), 1e-9)[symbol])
    volume = np.where(is_thin & is_traded, random.integers(1, _MOST_THIN_LOTS + 1, len(rows)), volume)
    vol_error = is_thin * random.normal(0, _VOL_ERROR_OF_A_LOT, len(rows)) / np.sqrt(np.maximum(volume, 1))
    fair = price_at(spot, vol * np.exp(vol_error))
    earlier = price_at(market.open[day, symbol], vol)
    close = np.select([is_closing, is_traded], [fair, earlier], np.round(earlier * 1.2 / TICK) * TICK).round(2)
    is_wild = ~is_traded & (days_left > 0) & (random.random(len(rows)) < _WILD_PRINTS)
    wild = np.round(np.ceil(fair * random.choice([0.5, 2], len(rows)) / TICK) * TICK, 2)
    close, earlier, settle = (np.where(is_wild, wild, prices) for prices in (close, earlier, fair))
    is_traded = is_traded | is_wild
    volume = volume + is_wild
    if market.days[day] <= LAST_DAY_OF_OLD_SETTLEMENT:
        settle = np.where(is_traded, close, settle)
    quoted = _with_columns(
        rows,
        open=earlier * is_traded,
        high=np.maximum(earlier, close) * is_traded,
        low=np.minimum(earlier, close) * is_traded,
        close=close,
        previous_close=np.where(is_traded, earlier, close),
        settle=np.where(days_left == 0, spot, settle),
        strike=strike,
        option_type=np.array(["PE", "CE", "PA", "CA"], dtype=object)[is_call + 2 * is_american],
        volume=volume.astype(np.int64),
        open_contracts=np.round(
            market.daily_contracts[symbol] / count * interest * random.uniform(0.5, 1, len(rows))
        ).astype(np.int64),
        true_vol=vol,
        is_wild=is_wild,
        is_thin=is_thin,
        is_stale=~is_closing,
    )
    return quoted.iloc[np.flatnonzero(is_listed)]


def _hardly_traded(market: Market, day: int, options: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    count = len(options)
    is_traded = random.random(count) < _TRADED_WHEN_LATER
    vol = options.true_vol * np.exp(random.normal(_MARKUP_WHEN_LATER, _SCATTER_WHEN_LATER, count))
    terms = (options.strike, options.days_left / 365, RATE, 0.0, vol, options.option_type == "CE")
    close = np.round(np.ceil(analytics.european_price(market.close[day, 0], *terms) / TICK + 1e-9) * TICK, 2)
    return options.assign(
        **dict.fromkeys(("open", "high", "low"), close * is_traded),
        close=close,
        settle=np.where(is_traded & (market.days[day] <= LAST_DAY_OF_OLD_SETTLEMENT), close, options.settle),
        volume=is_traded * random.integers(1, _MOST_THIN_LOTS + 1, count),
        is_wild=False,
        is_thin=True,
        is_stale=True,
    )


def _with_columns(rows: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """As `assign`, which takes several times as long because it adds them one by one."""
    return pd.DataFrame({name: rows[name].array for name in rows} | columns, index=rows.index, copy=False)
