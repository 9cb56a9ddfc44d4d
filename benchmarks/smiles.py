"""The smile fit's error, also on quotes that it never saw, and its speed: python -m benchmarks.smiles HOME"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import pipelines
from analytics.chains.quote_errors import Evidence, quote_errors
from analytics.smiles.fit import fit_smiles
from analytics.smiles.quotes import Quotes, is_core
from benchmarks.timing import best_seconds, machine, pandas_seconds
from pipelines.common.home import find_home

FOLDS = 5


def main(home: str) -> None:
    with pipelines.connect(home) as connection:
        table = connection.execute(
            """select trade_date, symbol, expiry, is_index, calendar_days, years, trading_days, forward, strike, iv,
                      atm_iv, coalesce(trades, volume)::double as trades
               from options join expiries using (trade_date, symbol, expiry)
               where price_quality = 'closing' and iv is not null and (option_type = 'CE') = (strike >= forward)
               qualify listed_expiry = min(listed_expiry) over (partition by trade_date, symbol, expiry)
               order by trade_date, symbol, expiry, strike"""
        ).df()
        [(last_file,)] = connection.execute(
            "select arg_max(raw_path, last_date) from source_files where kind = 'fo'"
        ).fetchall()
    table = pd.concat([_with_errors(day) for _, day in table.groupby("trade_date")])
    core = table[table.is_core & table.calendar_days.between(7, 70)]
    by_smile = core.groupby(["is_index", "trade_date", "symbol", "expiry"])
    rmse = by_smile[["fitted", "left_out"]].mean()[by_smile.size() >= 8] ** 0.5
    print(f"{machine()}\nMedian RMSE in vol points (5 to 95 delta, 7 to 70 days, 8 quotes or more):")
    print((100 * rmse.groupby("is_index").median()).round(3).rename({False: "stocks", True: "indices"}).to_string())
    wings = table[~table.is_core & table.calendar_days.between(7, 70)]
    print(f"Median error beyond 5 delta: {100 * wings.fitted.median() ** 0.5:.2f} points")
    last_day = _arguments(table[table.trade_date == table.trade_date.max()])
    times = best_seconds(
        {"fit": partial(fit_smiles, *last_day), "pandas": partial(pandas_seconds, [find_home(home).root / last_file])}
    )
    print(
        f"The last day's smiles take {1e3 * times['fit']:.0f} ms: "
        f"{times['fit'] / times['pandas']:.2f} of pandas reading its file"
    )


def _arguments(day: pd.DataFrame) -> tuple[Quotes, np.ndarray, np.ndarray, np.ndarray]:
    is_first = ~day.duplicated(["symbol", "expiry"]).to_numpy()
    forward, strike, vol, years, sessions, trades, atm_vol = (
        day[name].to_numpy(np.float64)
        for name in ("forward", "strike", "iv", "years", "trading_days", "trades", "atm_iv")
    )
    evidence = Evidence(trades, np.ones(len(day)))
    errors = quote_errors(forward, strike, vol * np.sqrt(years), sessions, strike >= forward, evidence)
    quotes = Quotes(np.cumsum(is_first) - 1, np.log(strike / forward), vol, errors.vol)
    return quotes, atm_vol[is_first], years[is_first], pd.factorize(day.symbol[is_first])[0]


def _with_errors(day: pd.DataFrame) -> pd.DataFrame:
    """Squared errors: of the fit to all quotes, and of the fit to all but every fifth."""
    quotes, atm_vol, years, symbols = _arguments(day)
    left_out = np.empty(len(day))
    for fold in range(FOLDS):
        is_out = np.arange(len(day)) % FOLDS == fold
        smiles = fit_smiles(Quotes(*(values[~is_out] for values in quotes)), atm_vol, years, symbols)
        left_out[is_out] = smiles.vol(quotes.groups, quotes.log_moneyness)[is_out]
    fitted = fit_smiles(quotes, atm_vol, years, symbols).vol(quotes.groups, quotes.log_moneyness)
    return day.assign(fitted=(fitted - day.iv) ** 2, left_out=(left_out - day.iv) ** 2, is_core=is_core(quotes, years))


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main(sys.argv[1])
