"""Heston prices and calibration against QuantLib, on one thread: python -m benchmarks.heston [HOME [DATE ...]]"""

import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

import nsevol
from analytics.heston.fit import fit_heston
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price
from benchmarks.timing import machine

TODAY, BASIS = ql.Date(1, 1, 2026), ql.Actual365Fixed()
SPOT, RATE, YIELD = 100.0, 0.065, 0.012
DAYS = (4, 11, 18, 32, 60, 91, 182, 365, 545, 730)
STRIKES_AN_EXPIRY = 50
MODELS = {"index": Heston(0.015, 3.0, 0.025, 0.6, -0.6), "share": Heston(0.09, 1.5, 0.07, 0.4, -0.3)}


def least_cpu_seconds(contenders: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """They take turns. CPU time leaves out whatever else the machine is doing, and would count a second thread."""
    least = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, action in contenders.items():
            began = time.process_time()
            action()
            least[name] = min(least[name], time.process_time() - began)
    return least


def flat(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, BASIS))


def quantlib_model(spot: float, rates: Any, yields: Any, model: Heston) -> Any:
    return ql.HestonModel(ql.HestonProcess(rates, yields, ql.QuoteHandle(ql.SimpleQuote(spot)), *model))


def quantlib_pricer(strikes: Any, days: Any, engine: Any) -> Callable[[], Any]:
    """Options and the engine are built off the clock; only their recalculation is timed."""
    options = []
    for strike, day in zip(strikes, days, strict=True):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if strike >= SPOT else ql.Option.Put, strike)
        options.append(ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + int(day))))
        options[-1].setPricingEngine(engine)
    return lambda: [option.recalculate() or option.NPV() for option in options]


def compare_prices(name: str, model: Heston) -> None:
    days = np.repeat(DAYS, STRIKES_AN_EXPIRY)
    deviations = np.tile(np.linspace(-4, 4, STRIKES_AN_EXPIRY), len(DAYS))
    strikes = SPOT * np.exp(deviations * np.sqrt(model.theta * days / 365))
    theirs = quantlib_model(SPOT, flat(RATE), flat(YIELD), model)
    exact = np.array(quantlib_pricer(strikes, days, ql.AnalyticHestonEngine(theirs, 1e-13, 1_000_000))())
    contenders = {
        "nsevol": lambda: heston_price(SPOT, strikes, days / 365, RATE, YIELD, strikes >= SPOT, *model),
        "AnalyticHestonEngine": quantlib_pricer(strikes, days, ql.AnalyticHestonEngine(theirs)),
    }
    times = least_cpu_seconds(contenders, rounds=20)
    print(f"{f'{len(days)} prices, {name}':32}{'µs each':>10}{'ratio':>8}{'worst error':>13}")
    for who, seconds in times.items():
        worst = np.abs(contenders[who]() - exact).max()
        print(f"{who:32}{1e6 * seconds / len(days):10.2f}{seconds / times['nsevol']:8.1f}{worst:13.1e}")
    print()


def quantlib_calibrator(quotes: pd.DataFrame, spot: float, rate: float) -> Callable[[], Heston]:
    """Levenberg-Marquardt from the level of the quotes, on a curve of yields that gives each expiry its forward."""
    days = (365 * quotes.years).round().astype(int)
    yields = quotes.dividend_yield.groupby(days).first()
    dates = [TODAY, *(TODAY + int(day) for day in yields.index)]
    curves = flat(rate), ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [yields.iloc[0], *yields], BASIS))
    level = float(quotes.iv.median()) ** 2
    model = quantlib_model(spot, *curves, Heston(level, 3.0, level, 4 * level**0.5, -0.4))
    engine, first, helpers = ql.AnalyticHestonEngine(model), model.params(), []
    error_type = ql.BlackCalibrationHelper.ImpliedVolError
    for day, strike, vol in zip(days, quotes.strike, quotes.iv, strict=True):
        quote, period = ql.QuoteHandle(ql.SimpleQuote(vol)), ql.Period(day, ql.Days)
        helpers.append(ql.HestonModelHelper(period, ql.NullCalendar(), spot, strike, quote, *curves, error_type))
        helpers[-1].setPricingEngine(engine)

    def calibrate() -> Heston:
        model.setParams(first)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(500, 50, 1e-8, 1e-8, 1e-8))
        return Heston(model.v0(), model.kappa(), model.theta(), model.sigma(), model.rho())

    return calibrate


def compare_fits(market: Any, day: Any) -> None:
    surface = market.heston("NIFTY", day)
    quotes, spot = surface.quotes, surface.spot
    strike, years, rate, dividend_yield, vol, forward = (
        quotes[name].to_numpy() for name in ("strike", "years", "rate", "dividend_yield", "iv", "forward")
    )
    contenders = {
        "nsevol": lambda: fit_heston(spot, strike, years, rate, dividend_yield, vol).model,
        "QuantLib": quantlib_calibrator(quotes, spot, surface.rate),
    }
    times = least_cpu_seconds(contenders, rounds=3)
    print(f"{f'NIFTY, {surface.trade_date}, {len(quotes)} quotes':32}{'ms':>10}{'ratio':>8}{'rmse, points':>13}")
    for who, seconds in times.items():
        model, is_call = contenders[who](), strike >= forward
        prices = heston_price(spot, strike, years, rate, dividend_yield, is_call, *model)
        rmse = np.sqrt(np.mean((nsevol.implied_vol(prices, forward, strike, years, rate, is_call)[0] - vol) ** 2))
        print(f"{who:32}{1e3 * seconds:10.1f}{seconds / times['nsevol']:8.1f}{100 * rmse:13.6f}  {np.round(model, 4)}")
    print()


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    print(f"{machine()}, QuantLib {ql.__version__}\n")
    for name, model in MODELS.items():
        compare_prices(name, model)
    if len(sys.argv) > 1:
        with nsevol.open(sys.argv[1]) as market:
            for day in sys.argv[2:] or (None,):
                compare_fits(market, day)


if __name__ == "__main__":
    main()
