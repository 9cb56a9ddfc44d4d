"""How well a home's vols agree with India VIX, and with themselves: python -m benchmarks.accuracy HOME"""

import sys
from pathlib import Path

import numpy as np

import pipelines
from pipelines.queries.reading import Connection, frame

_BESIDE_INDIA_VIX = """
select 100 * vol_index as vol_index, 100 * iv_30 as iv_30, close as india_vix
from (from implied_vol where symbol = 'NIFTY')
join (from underlying_prices where symbol = 'INDIAVIX') using (trade_date)
order by trade_date"""

_FIGURES = {
    "share of symbol-days with an iv_30": "select count(iv_30) / count(*) from implied_vol",
    "share of traded, unexpired options with an iv": """
        select count(iv) / count(*) from options where volume > 0 and expiry > trade_date""",
    "share of open options with a fair price, 1 to 70 days out": """
        select count(fair_price) / count(*) from options join expiries using (trade_date, symbol, expiry)
        where open_interest > 0 and calendar_days between 1 and 70""",
    "median gap between call and put vols near the money, points": """
        select 100 * median(gap) from (
            select max(iv) - min(iv) as gap from options join expiries using (trade_date, symbol, expiry)
            where price_quality = 'closing' and abs(strike / forward - 1) <= 0.03 and calendar_days between 7 and 43
            group by trade_date, symbol, expiry, strike
            having count(iv) = 2
        )""",
    "share of smiles free of butterfly arbitrage": "select avg(is_butterfly_free::integer) from smiles",
}

_VOLS_OF_SHARES = """
select trade_date, symbol, 100 * iv_30 as iv_30
from implied_vol
semi join (from expiries where not is_index) using (trade_date, symbol)"""


def against_india_vix(connection: Connection) -> dict[str, float]:
    days = frame(connection, _BESIDE_INDIA_VIX)
    gaps = (days.vol_index - days.india_vix).abs()
    return {
        "days with a vol_index and India VIX": gaps.count(),
        "mean gap between them, points": gaps.mean(),
        "worst gap, points": gaps.max(),
        "correlation of daily changes in iv_30 and India VIX": days.iv_30.diff().corr(days.india_vix.diff()),
    }


def noise_in_shares(connection: Connection) -> float:
    """Roll's (1984) estimate, in points: noise is the part of a share's own move that reverses the next day."""
    vols = frame(connection, _VOLS_OF_SHARES).pivot(index="trade_date", columns="symbol", values="iv_30")
    changes = vols.diff()
    beyond_the_market = changes.sub(changes.median(axis="columns"), axis="index")
    covariance = (beyond_the_market * beyond_the_market.shift()).melt().value.mean()
    return float(np.sqrt(-covariance)) if covariance < 0 else np.nan


def figures(connection: Connection) -> dict[str, float]:
    found = against_india_vix(connection)
    for name, query in _FIGURES.items():
        found[name] = frame(connection, query).astype(float).to_numpy().item()
    found["noise in shares' iv_30, points"] = noise_in_shares(connection)
    return found


if __name__ == "__main__":
    with pipelines.connect(Path(sys.argv[1])) as opened:
        for name, figure in figures(opened).items():
            print(f"{name:64}{figure:10.3f}")
