"""The margin on later days, by the published rules worked out here, and a position sized to a capital."""

from datetime import date

import pandas as pd
import pytest

import nsevol

DAY = date(2025, 3, 11)  # March's contracts expire on the 27th, and the 14th is a holiday.


def by_day(result):
    return pd.DataFrame(map(vars, result.margin_ahead)).set_index("trade_date")


def test_it_runs_from_the_next_session_to_the_first_expiry_and_starts_at_todays_margin(opened, market):
    calendar = opened.strategy("NIFTY", "-CE +CE/2", date=DAY)
    days = by_day(calendar)
    assert days.index.tolist() == [day for day in market.days if DAY < day <= date(2025, 3, 27)]
    assert days.margin.iloc[0] == pytest.approx(calendar.margin.total)
    # On its last day the sold call is offset by no later one.
    alone = by_day(opened.strategy("NIFTY", "-CE", date=DAY)).margin.iloc[-1]
    assert days.margin.iloc[-2] < alone / 2 < 0.9 * alone < days.margin.iloc[-1]


def test_the_expiry_day_adds_two_per_cent_of_the_notional_to_a_sold_index_option(opened, monkeypatch):
    put = opened.strategy("NIFTY", "-PE16d", date=DAY)
    monkeypatch.setenv("NSEVOL_MARGIN__INDEX_EXPIRY_DAY_EXPOSURE", "0")
    extra = by_day(put).margin - by_day(opened.strategy("NIFTY", "-PE16d", date=DAY)).margin
    assert extra.tolist() == pytest.approx([0] * (len(extra) - 1) + [0.02 * put.spot * -put.legs[0].quantity])
    assert any(warning.startswith("Even if no price moves, the margin rises") for warning in put.warnings)


def test_a_bought_share_option_in_the_money_pays_towards_its_delivery(opened):
    call = opened.strategy("M&M", "+CE75d", date=DAY)
    query = "select margin_vol from underlying_risk where symbol = 'M&M' and trade_date = $day"
    daily_vol = opened.sql(query, day=DAY).margin_vol[0] / 252**0.5
    cash_margin = (max(6 * daily_vol, 0.09) + 0.035) * call.legs[0].strike * call.legs[0].quantity
    days = by_day(call)
    assert (days.margin / cash_margin).tolist()[-6:] == pytest.approx([0, 0.1, 0.25, 0.45, 0.7, 1])
    assert days.delivery.tolist() == days.margin.tolist()


@pytest.mark.parametrize(("symbol", "legs"), [("M&M", "+CE25d"), ("NIFTY", "+CE75d"), ("M&M", "-CE75d")])
def test_nothing_else_pays_for_delivery(opened, symbol, legs):
    assert by_day(opened.strategy(symbol, legs, date=DAY)).delivery.sum() == 0


def test_a_futures_margin_in_a_what_if_follows_its_price(opened):
    future = opened.strategy("NIFTY", "+FUT", date=DAY, spot="-10%")
    assert future.what_if.margin == pytest.approx(0.9 * future.margin.total)


def test_a_what_if_has_the_margin_of_its_day_and_more_after_a_fall_or_a_rise_in_vol(opened):
    def margin_if(**scenario):
        return opened.strategy("NIFTY", "-PE16d", date=DAY, **scenario).what_if.margin

    days = by_day(opened.strategy("NIFTY", "-PE16d", date=DAY)).margin
    assert [margin_if(on=day) for day in days.index[[0, 4, -1]]] == days.iloc[[0, 4, -1]].tolist()
    assert margin_if(on=date(2025, 3, 28)) == 0
    assert margin_if(spot="-5%") > margin_if(vol_shift=10) > days.iloc[0]


def test_a_portfolios_margin_ahead_is_the_sum_of_its_symbols(opened):
    positions = [opened.strategy(symbol, legs, date=DAY) for symbol, legs in (("NIFTY", "-PE"), ("M&M", "+CE75d"))]
    lines = pd.DataFrame([{"symbol": each.symbol, **vars(each.legs[0])} for each in positions])
    book = opened.portfolio(lines[["symbol", "expiry", "strike", "type", "quantity", "price"]], DAY)
    pd.testing.assert_frame_equal(by_day(book), sum(map(by_day, positions)))


@pytest.mark.parametrize(("legs", "capital"), [("iron-condor", "10L"), ("straddle", "10L"), ("-PE10d", "1000Cr")])
def test_any_position_is_sized_to_a_capital_as_a_scan_sizes_it(opened, legs, capital):
    sized = opened.strategy("M&M", legs, date=DAY, capital=capital)
    [lots] = opened.scan("M&M", legs, date=DAY, capital=capital).lots
    assert lots > 1
    assert sized.legs == opened.strategy("M&M", legs, date=DAY, lots=lots).legs


def test_a_capital_that_is_too_small_now_or_later_is_said_to_be(opened):
    with pytest.raises(nsevol.NsevolError, match="covers less than one lot"):
        opened.strategy("NIFTY", "-PE", date=DAY, capital=1000)
    warnings = opened.strategy("NIFTY", "-PE", date=DAY, capital="4L").warnings
    assert "From 2025-03-27 it needs more than the capital. Take fewer --lots, or leave before then." in warnings
