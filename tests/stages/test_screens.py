import numpy as np
from scipy import stats

from tests.support.homes import frame


def test_calendar_spreads_are_fair_and_name_their_prices(market_home):
    spreads = frame(market_home, "from calendar_spreads where status = 'ok'")
    np.testing.assert_allclose((spreads.expected_profit - spreads.expected_loss) / spreads.spot, 0, atol=1e-8)
    assert (spreads.vega > 0).all()
    assert (spreads.lower_break_even.fillna(0) < spreads.upper_break_even.fillna(np.inf)).all()
    assert set(spreads.back_price_source[spreads.back_price_quality == "untraded"]) == {"smile"}


def test_covered_calls_have_one_best_strike_and_the_right_odds(market_home):
    calls = frame(market_home, "from covered_calls join expiries using (trade_date, symbol, expiry)")
    deviation = calls.iv * np.sqrt(calls.years)
    np.testing.assert_allclose(
        calls.assignment_probability, stats.norm.cdf(np.log(calls.forward / calls.strike) / deviation - deviation / 2)
    )
    np.testing.assert_allclose(calls.break_even, (calls.spot - calls.premium) * np.exp(calls.rate * calls.years))
    assert set(calls.groupby(["trade_date", "symbol"]).is_best.sum()) == {1}
