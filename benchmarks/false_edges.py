"""How often a backtest's verdict claims an edge where there is none: python -m benchmarks.false_edges [RUNS]

A share is lognormal, its options are priced at its true vol, and there are no costs. A strangle is sold at each expiry.
"""

import sys

import numpy as np
from scipy.special import ndtri

from analytics import european_price
from analytics.backtests.fair_prices import FAIR_LEG, FAIR_TRADE, chance_if_fair
from analytics.positions.layout import as_records
from analytics.positions.records import ContractType
from analytics.series.bootstrap import interval_of_sum
from pipelines.common.settings import Settings
from pipelines.trading.backtest.plan import rule_record
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.verdict import Verdict

_VOL = 0.2
_TO_EXPIRY = rule_record(Rule(symbols="", legs=""), 1, Settings())


def verdicts(delta: float, days: int, held: int, runs: int, *, richness: float = 1.0) -> list[Verdict]:
    """Each trade is `held` so many days, and is sold at `richness` times the true vol."""
    random, vol, years, count = np.random.default_rng(32), richness * _VOL, held / 252, -(-days // held)
    strikes = np.exp(np.array([-1, 1]) * ndtri(delta) * vol * years**0.5 + vol**2 * years / 2)
    left, entries = np.maximum(held - np.arange(held + 1), 1e-12) / 252, np.arange(count) * held
    found = []
    for _ in range(runs):
        steps = _VOL * random.standard_normal((count, held)) / 252**0.5 - _VOL**2 / 504
        spot = np.exp(np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1))[..., None]
        prices = 1e6 * european_price(spot, strikes, left[:, None], 0, 0, vol, np.array([True, False]))
        daily = -np.diff(prices.sum(axis=2)).ravel()[:days]
        trades = as_records(
            FAIR_TRADE,
            count,
            company_id=0,
            entry_date=entries,
            horizon_date=np.minimum(entries + held, days),
            first_leg=0,
            stop_leg=2,
            premium=prices[0, 0].sum(),
            vol=vol,
            spot=1e6,
            lot_size=1,
            is_index=False,
        )
        legs = as_records(
            FAIR_LEG,
            2,
            type=[ContractType.CALL, ContractType.PUT],
            calendar_days=held,
            years=years,
            strike=1e6 * strikes,
            quantity=-1,
            price=prices[0, 0],
            vol=vol,
            forward=1e6,
            rate=0,
        )
        low, high = interval_of_sum(daily, held) or (None, None)
        # The costly test matters only where the interval is above zero.
        chance = chance_if_fair(trades, legs, np.arange(days + 1), _TO_EXPIRY, daily.sum()) if low and low > 0 else None
        found.append(Verdict(low, high, chance))
    return found


def main(runs: int) -> None:
    print("Days, holding: the share of runs with the interval above zero, and with an edge claimed, by delta")
    for days, held in ((19, 5), (58, 5), (250, 5), (58, 21), (250, 21)):
        by_delta = {delta: verdicts(delta / 100, days, held, runs) for delta in (16, 10, 5)}
        shares = (
            f"{delta}: {np.mean([(v.low or 0) > 0 for v in own]):.1%} and {np.mean([v.has_edge for v in own]):.1%}"
            for delta, own in by_delta.items()
        )
        print(f"{days}, {held}:", "; ".join(shares))
    for delta in (16, 5):
        rich = verdicts(delta / 100, 1260, 5, runs // 10, richness=1.25)
        share = np.mean([each.has_edge for each in rich])
        print(f"Five years at {delta} delta, sold at 1.25 times the true vol: an edge is found in {share:.0%}")


if __name__ == "__main__":
    main(int(next(iter(sys.argv[1:]), 1500)))
