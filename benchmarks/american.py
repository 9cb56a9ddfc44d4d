"""American prices against QuantLib, on one thread: python -m benchmarks.american"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

import analytics
from analytics.american.schemes import Accuracy
from benchmarks.timing import best_seconds, machine

EXPECTED = Path(__file__).parents[1] / "tests" / "expected"
TODAY = ql.Date(1, 1, 2026)

Pricer = Callable[[], Any]


def ours(table: pd.DataFrame, accuracy: Accuracy) -> Pricer:
    spot, strike, years, rate, dividend_yield, vol, is_call = (table[name].to_numpy() for name in table.columns[:7])
    return partial(analytics.american_price, spot, strike, years, rate, dividend_yield, vol, is_call, accuracy=accuracy)


def quantlib(table: pd.DataFrame, engine_for: Callable[[Any], Any]) -> Pricer:
    """Options and engines are built off the clock; only their recalculation is timed."""
    options = []
    for spot, strike, years, rate, dividend_yield, vol, is_call in table.to_numpy()[:, :7]:
        basis = ql.Actual365Fixed()
        curves = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, each, basis)) for each in (dividend_yield, rate))
        surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, basis))
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + round(365 * years)))
        option.setPricingEngine(
            engine_for(ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, surface))
        )
        options.append(option)
    return lambda: [option.recalculate() or option.NPV() for option in options]


def compare(table: pd.DataFrame, contenders: dict[str, Pricer], rounds: int) -> None:
    errors = {name: np.abs(pricer() - table.price) for name, pricer in contenders.items()}
    times = best_seconds(contenders, rounds)
    for name, seconds in times.items():
        ratio, rmse = seconds / next(iter(times.values())), np.sqrt((errors[name] ** 2).mean())
        print(f"{name:28}{1e6 * seconds / len(table):12.1f}{ratio:8.1f}{rmse:10.1e}{errors[name].max():10.1e}")
    print()


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    single, double = (pd.read_csv(EXPECTED / name) for name in ("american.csv", "american_double_boundary.csv"))
    print(f"{machine()}\n\n{'':28}{'µs a price':>12}{'ratio':>8}{'RMSE':>10}{'worst':>10}")
    engine = ql.QdFpAmericanEngine
    accurate = quantlib(single, lambda process: engine(process, engine.accurateScheme()))
    fast = quantlib(single, lambda process: engine(process, engine.fastScheme()))
    compare(
        single,
        {"accurate": ours(single, "accurate"), "QuantLib accurate": accurate, "precise": ours(single, "precise")},
        7,
    )
    compare(single, {"fast": ours(single, "fast"), "QuantLib fast": fast}, 7)
    grid = quantlib(double, lambda process: ql.FdBlackScholesVanillaEngine(process, 1600, 1600))
    compare(double, {"accurate, two boundaries": ours(double, "accurate"), "QuantLib 1600 × 1600 grid": grid}, 1)


if __name__ == "__main__":
    main()
