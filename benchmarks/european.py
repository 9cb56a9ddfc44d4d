"""Implied vol and Greeks against the fastest libraries, on one thread: python -m benchmarks.european"""

import os
from collections.abc import Callable
from typing import Any

os.environ["POLARS_MAX_THREADS"] = "1"

import lbp
import lbriv
import mpmath as mp
import numpy as np
import polars as pl
import polars_vol

import analytics
from benchmarks.timing import best_seconds, machine

QUOTES, CHECKED = 1_000_000, 3_000
FORWARD, RATE = 1000.0, 0.065  # lbriv's array call takes one forward


def exact_price(strike: float, years: float, vol: float) -> float:
    side, total = 1 if strike >= FORWARD else -1, mp.mpf(vol) * mp.sqrt(years)
    d1 = mp.log(mp.mpf(FORWARD) / strike) / total + total / 2
    return float(
        mp.exp(-mp.mpf(RATE) * years) * side * (FORWARD * mp.ncdf(side * d1) - strike * mp.ncdf(side * (d1 - total)))
    )


def main() -> None:
    # Like a bhavcopy: mostly under three months, vols of 8% to 90%, strikes out to several deviations.
    random = np.random.default_rng(0)
    years = np.ceil(random.exponential(30, QUOTES)) / 365
    vol = np.exp(random.uniform(np.log(0.08), np.log(0.9), QUOTES))
    strike = FORWARD * np.exp(random.normal(0, 1.5, QUOTES) * vol * np.sqrt(years))
    is_call, forward, rate = strike >= FORWARD, np.full(QUOTES, FORWARD), np.full(QUOTES, RATE)
    price = analytics.european_price(forward, strike, years, rate, rate, vol, is_call)
    with mp.workdps(40):
        price[:CHECKED] = [exact_price(*row) for row in zip(strike[:CHECKED], years, vol, strict=False)]

    # The others get their input in their own conventions, prepared off the clock.
    undiscounted, sides = price * np.exp(RATE * years), np.where(is_call, 1.0, -1.0)
    halves = [(undiscounted[sides == side], strike[sides == side], side) for side in (1.0, -1.0)]
    normalised, distance = (
        (undiscounted / np.minimum(FORWARD, strike)).tolist(),
        (-np.abs(np.log(strike / FORWARD))).tolist(),
    )
    frame = pl.DataFrame(
        {"strike": strike, "spot": forward, "vol": vol, "years": years, "rate": rate, "is_call": is_call}
    )
    with_greeks = polars_vol.black_scholes_with_greeks("strike", "spot", "vol", "years", "rate", "is_call")

    def by_lbriv() -> np.ndarray:
        total = np.empty(QUOTES)
        for prices, strikes, side in halves:
            total[sides == side] = lbriv.vectorized_implied_vol_strikes(prices, FORWARD, strikes, side)
        return total

    solvers: dict[str, Callable[[], Any]] = {
        "analytics.implied_vol": lambda: analytics.implied_vol(price, forward, strike, years, rate, is_call)[0],
        "lbriv": lambda: [
            lbriv.vectorized_implied_vol_strikes(prices, FORWARD, strikes, side) for prices, strikes, side in halves
        ],
        "lets-be-precise": lambda: list(map(lbp.black_iv, normalised, distance)),
    }
    vols = [
        solvers["analytics.implied_vol"](),
        by_lbriv() / np.sqrt(years),
        solvers["lets-be-precise"]() / np.sqrt(years),
    ]
    pricers: dict[str, Callable[[], Any]] = {
        "analytics.greeks (8)": lambda: analytics.greeks(forward, strike, years, rate, 0.0, vol, is_call),
        "polars-vol (5)": lambda: frame.select(with_greeks),
    }
    print(f"{QUOTES:,} quotes, one thread; {machine()}\n")
    print(f"{'':24}{'ns a quote':>12}{'ratio':>8}  worst relative error against 40-digit prices")
    for contenders, errors in ((solvers, [np.abs(each / vol - 1)[:CHECKED].max() for each in vols]), (pricers, [])):
        times = best_seconds(contenders, rounds=7)
        ours = next(iter(times.values()))
        for place, (name, seconds) in enumerate(times.items()):
            print(
                f"{name:24}{1e9 * seconds / QUOTES:12.1f}{seconds / ours:8.1f}",
                f" {errors[place]:.1e}" if errors else "",
            )


if __name__ == "__main__":
    main()
