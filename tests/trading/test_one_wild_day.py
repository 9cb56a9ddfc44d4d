"""A realized vol that rests on one day is marked, and one of steady days is not."""

import numpy as np
import pytest

from analytics.series.realized import NOTABLE_DAY_SHARE, largest_day_share
from pipelines.simulate.market import simulate_market
from pipelines.trading.scan.views import scan_table
from tests.support.homes import rows


def test_the_share_is_the_largest_square_over_their_sum():
    nights = np.array([0.01, -0.02, 0.06, 0.01, -0.01, 0.02])
    close = 100 * np.exp(nights.cumsum())
    share = largest_day_share(close, close, close, close, close / np.exp(nights), 3)
    assert share[2:] == pytest.approx([36 / 41, 36 / 41, 36 / 38, 4 / 6]) and np.isnan(share[:2]).all()


def test_an_index_with_no_jumps_never_has_such_a_day():
    market = simulate_market(days=2500, symbols=1)
    bars = (each[:, 0] for each in (market.open, market.high, market.low, market.close, market.previous_close))
    assert np.nanmax(largest_day_share(*bars, 30)) < NOTABLE_DAY_SHARE


def test_a_scan_says_where_one_day_is_much_of_the_vol(opened, market_home):
    """The simulated results are such days."""
    query = """select trade_date, symbol, largest_day_share from realized_vol where window_days = 30
               order by largest_day_share desc nulls last limit 1"""
    [(day, symbol, share)] = rows(market_home, query)
    found = opened.scan([symbol, "NIFTY"], "long-straddle", date=day, modelled=True)
    notes = {row[0]: row[-1] for row in scan_table(found).rows}
    assert f"one day is {share:.0%} of RV" in notes[symbol] and "one day" not in notes["NIFTY"]
    assert f"realized variance of {symbol}." in " ".join(found.attrs["warnings"])
