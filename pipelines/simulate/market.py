"""The truth behind the simulated files: prices, vols, earnings and a split."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.conventions.day_count import business_years
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.simulate.sessions import sessions

INDEX = "NIFTY"
# One name has an ampersand, as real symbols do, so that everything downstream must cope with it.
_NAMES = (INDEX, "ALPHA", "M&M", "CHARLIE", "DELTA-CO", "ECHO", "FOXTROT", "GOLF")
RATE = 0.065
SPLIT_SYMBOL, SPLIT_FACTOR = 1, 5
EARNINGS_MOVE = 0.04
CLOSED_DAY_WEIGHT = 0.15  # Weekends are quiet, and options are priced for it.
_SESSIONS_PER_QUARTER = 63
_FURTHEST_SESSION = 75  # beyond any expiry
_NIGHT_SHARE = 0.25  # of a day's variance
_REVERSION = 2.0  # a year, of the term structure
_CURVATURE = 0.55


@dataclass(frozen=True)
class Market:
    """Arrays are by day and symbol, or by symbol alone. Symbol 0 is the index."""

    seed: int
    days: list[date]
    calendar: list[date]  # the days, and those to the last expiry
    symbols: list[str]
    strikes_per_expiry: int
    open: Floats
    high: Floats
    low: Floats
    close: Floats
    previous_close: Floats
    realized_vol: Floats  # of the diffusion, without earnings
    short_vol: Floats  # implied, at the money, for an expiry that is about to come
    long_over_short: Floats
    skew: Floats
    daily_contracts: Floats
    has_thin_back_months: Flags
    lot_size: Integers
    strike_step: Floats
    earnings: Flags  # by the calendar: results come after this day's close
    split_day: int

    def implied_vol(self, day: int, symbol: NDArray[Any], days_left: NDArray[Any], log_moneyness: Any = 0.0) -> Floats:
        """The surface: SSVI (Gatheral and Jacquier 2014) over a reverting term structure, plus any earnings move."""
        elapsed = np.array(
            [(later - self.days[day]).days for later in self.calendar[day + 1 : day + _FURTHEST_SESSION]]
        )
        sessions_left = np.searchsorted(elapsed, days_left, side="right")
        years = np.maximum(days_left, 1e-6) / 365
        time = np.maximum(business_years(days_left, sessions_left, CLOSED_DAY_WEIGHT), 1e-9)
        at_money = self.ordinary_variance(day, symbol, time)
        at_money += EARNINGS_MOVE**2 * (self.days_to_earnings(day)[symbol] < days_left)
        rho, x = self.skew[symbol], _CURVATURE * log_moneyness / np.sqrt(at_money)
        vol: Floats = np.sqrt(at_money / 2 * (1 + rho * x + np.sqrt((x + rho) ** 2 + 1 - rho**2)) / years)
        return vol

    def ordinary_variance(self, day: int, symbol: NDArray[Any], time: Floats | float) -> Floats:
        """Total implied variance at the money, without earnings, over so many business years."""
        short = self.short_vol[day, symbol] ** 2
        long = short * self.long_over_short[symbol] ** 2
        variance: Floats = long * time + (short - long) * -np.expm1(-_REVERSION * time) / _REVERSION
        return variance

    def days_to_earnings(self, day: int) -> Floats:
        ahead = self.earnings[day : day + _SESSIONS_PER_QUARTER + 1]
        elapsed = np.array([(later - self.days[day]).days for later in self.calendar[day : day + len(ahead)]])
        return np.where(ahead.any(axis=0), elapsed[ahead.argmax(axis=0)], np.inf)


def simulate_market(
    days: int = 280, symbols: int = 8, strikes_per_expiry: int = 21, first_day: date = date(2025, 1, 1), seed: int = 7
) -> Market:
    random = np.random.default_rng(seed)
    shape, number = (days, symbols), np.arange(symbols)
    wander = np.zeros(shape)
    for day in range(1, days):
        wander[day] = 0.97 * wander[day - 1] + 0.03 * random.standard_normal(symbols)
    realized = np.where(number == 0, 0.13, random.uniform(0.2, 0.36, symbols)) * np.exp(wander)
    calendar = sessions(first_day, days + _FURTHEST_SESSION)
    earnings = ((np.arange(len(calendar))[:, None] + 11 * number) % _SESSIONS_PER_QUARTER == 40) & (number > 0)
    correlation = np.where(number == 0, 1.0, 0.5)

    def shocks(share: float) -> Floats:
        common, own = random.standard_normal((days, 1)), random.standard_normal(shape)
        normal = correlation * common + np.sqrt(1 - correlation**2) * own
        scaled: Floats = normal * realized * np.sqrt(share / TRADING_DAYS_PER_YEAR)
        return scaled

    night, session = shocks(_NIGHT_SHARE), shocks(1 - _NIGHT_SHARE)
    night[1:] += EARNINGS_MOVE * earnings[: days - 1] * random.choice([-1, 1], (days - 1, symbols))
    # The extremes of a Brownian bridge, drawn exactly, so that range estimators carry no sampling bias.
    variance = realized**2 * (1 - _NIGHT_SHARE) / TRADING_DAYS_PER_YEAR
    up, down = (np.sqrt(session**2 - 2 * variance * np.log(random.random(shape))) for _ in range(2))
    start = np.where(number == 0, 24_000.0, np.round(random.uniform(600, 3000, symbols)))
    start[SPLIT_SYMBOL : SPLIT_SYMBOL + 1] = 6000
    split_day = days // 2
    shares = np.where((np.arange(days)[:, None] >= split_day) & (number == SPLIT_SYMBOL), SPLIT_FACTOR, 1)
    close = start * np.exp(np.cumsum(night + session, axis=0)) / shares
    open = close * np.exp(-session)
    steps = np.array([1, 2.5, 5, 10, 20, 25, 50, 100, 250, 500])
    wanted_step = start * realized[0] * 1.5 / strikes_per_expiry
    return Market(
        seed=seed,
        days=calendar[:days],
        calendar=calendar,
        symbols=[_NAMES[each] if each < len(_NAMES) else f"SIM{each:03}" for each in number],
        strikes_per_expiry=strikes_per_expiry,
        open=open.round(2),
        high=(open * np.exp((session + up) / 2)).round(2),
        low=(open * np.exp((session - down) / 2)).round(2),
        close=close.round(2),
        previous_close=np.vstack([start, close[:-1]]).round(2),
        realized_vol=realized,
        # Rich, inverted and liquid are dealt out so that every recommendation occurs.
        short_vol=realized * np.where(number % 3 == 2, 1.6, 1.08),
        long_over_short=np.where(number % 2 == 0, 0.6, 1.25),
        skew=np.where(number == 0, -0.6, -0.25),
        daily_contracts=np.select([number == 0, number % 4 == 3], [2e6, 6e3], 6e4),
        has_thin_back_months=number % 4 == 3,
        lot_size=(np.maximum(1, np.round(600_000 / start / 25)) * 25 * shares).astype(np.int64),
        strike_step=steps[np.abs(np.log(steps / wanted_step[:, None])).argmin(axis=1)] / shares,
        earnings=earnings,
        split_day=split_day,
    )
