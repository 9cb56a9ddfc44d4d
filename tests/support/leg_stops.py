"""Resting stops on sold legs, worked out a row at a time from the exchange's own prices."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from tests.support.homes import frame

# The forward at the open is the day's forward, moved as the nearest traded future moved from its open to its close.
_DAYS = """
select
    trade_date, options.expiry, strike, option_type, options.open, high, calendar_days,
    if(calendar_days = 0, final_price, forward) * ratio as forward_at_open
from options
join expiries using (trade_date, symbol, expiry)
join (select trade_date, symbol, arg_min(open / close, expiry) as ratio from futures where volume > 0 group by all)
    using (trade_date, symbol)
where symbol = ? and options.volume > 0
"""


def assert_leg_stops_match_the_rows(home, result, symbol, share):
    """Returns how many legs were stopped, how many of those at the open, and how many at their intrinsic value."""
    by_contract = frame(home, _DAYS, symbol).sort_values("trade_date").groupby(["expiry", "strike", "option_type"])
    stopped = 0
    gapped = 0
    at_intrinsic = 0
    for leg in result.legs.itertuples():
        days = by_contract.get_group((leg.expiry, leg.strike, leg.type))
        stop = round(leg.entry_price * (1 + share), 6)
        last_day = result.trades.exit_date[leg.trade]
        hits = days[(days.trade_date > leg.opened) & (days.trade_date <= last_day) & (days.high >= stop)]
        assert (leg.closed_by == "leg_stop") == (len(hits) > 0)
        if len(hits):
            first = hits.iloc[0]
            intrinsic = (first.forward_at_open - leg.strike) * (1 if leg.type == "CE" else -1)
            assert (leg.closed, leg.exit_price) == (first.trade_date, pytest.approx(max(stop, first.open, intrinsic)))
            stopped += 1
            gapped += first.open > stop
            at_intrinsic += intrinsic > max(stop, first.open)
    assert stopped == result.summary.leg_stops and gapped <= result.summary.gap_fills
    return stopped, gapped, at_intrinsic


def cost_of_harsher_fills(home, result, symbol):
    """For stops on the day after entry. Each is valued at its entry's vol, with 0.8 of a day to run to the close."""
    contract = ["expiry", "strike", "option_type"]
    days = frame(home, _DAYS, symbol).set_index(["trade_date", *contract])
    eves = frame(home, "select trade_date, expiry, forward, rate, years from expiries where symbol = ?", symbol)
    stops = result.legs.query("closed_by == 'leg_stop'").rename(columns={"type": "option_type"})
    stops = stops.join(days, on=["closed", *contract])
    stops = stops.join(eves.set_index(["trade_date", "expiry"]), on=["opened", "expiry"])

    cost = 0.0
    for stop in stops.itertuples():
        years_at_open = (stop.calendar_days + 0.8) / 365
        value = _black(stop, stop.forward_at_open, _vol_at_entry(stop) * np.sqrt(years_at_open))
        cost -= stop.quantity * max(value - stop.exit_price, 0)
    return cost


def _vol_at_entry(stop):
    forward_price = stop.entry_price * np.exp(stop.rate * stop.years)
    return brentq(lambda vol: _black(stop, stop.forward, vol * np.sqrt(stop.years)) - forward_price, 0.01, 2)


def _black(option, forward, total_vol):
    d1 = np.log(forward / option.strike) / total_vol + total_vol / 2
    call = forward * norm.cdf(d1) - option.strike * norm.cdf(d1 - total_vol)
    return call if option.option_type == "CE" else call - forward + option.strike
