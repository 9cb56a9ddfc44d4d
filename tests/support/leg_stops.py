"""Resting stops on sold legs, worked out a row at a time from the exchange's own prices."""

import pytest

from tests.support.homes import frame


def assert_leg_stops_match_the_rows(home, result, symbol, share):
    """Returns how many legs were stopped, and how many of those at the open."""
    days = frame(
        home,
        "select trade_date, expiry, strike, option_type, open, high from options where symbol = ? and volume > 0",
        symbol,
    )
    by_contract, stopped, gapped = days.sort_values("trade_date").groupby(["expiry", "strike", "option_type"]), 0, 0
    for leg in result.legs.itertuples():
        own, stop = by_contract.get_group((leg.expiry, leg.strike, leg.type)), round(leg.entry_price * (1 + share), 6)
        hits = own[(own.trade_date > leg.opened) & (own.high >= stop)]
        assert (leg.closed_by == "leg_stop") == (len(hits) > 0)
        if len(hits):
            first = hits.iloc[0]
            assert (leg.closed, leg.exit_price) == (first.trade_date, pytest.approx(max(stop, first.open)))
            stopped, gapped = stopped + 1, gapped + (first.open > stop)
    assert stopped == result.summary.leg_stops
    return stopped, gapped
