"""Rules that once looked like free money on NSE's own prices."""

import pytest

import nsevol

on_the_quarter = pytest.mark.xdist_group("quarter")


@on_the_quarter
def test_four_small_wins_are_no_edge(real):
    result = real.backtest("NIFTY", "short-strangle", expiry="weekly", sweep="delta=2,5,10,16 enter=1..5")
    assert result.sweep.best["delta"] == 2 and result.sweep.later_net_pnl_low > 0
    assert not (result.sweep.has_edge or result.summary.has_edge)
    assert "too few losses" in result.verdict


@on_the_quarter
def test_capital_buys_no_more_than_a_tenth_of_what_traded(real):
    result = real.backtest("stocks", "strangle:5d", capital="50L", max_open=5, exit=1)
    legs = result.legs.join(result.trades[["symbol", "entry_date", "lots"]], on="trade")
    for leg in legs.itertuples():
        query = (
            "select volume from options where (trade_date, symbol, expiry, strike, option_type) = ($a, $b, $c, $d, $e)"
        )
        named = dict(
            zip("abcde", (leg.entry_date.date(), leg.symbol, leg.expiry.date(), leg.strike, leg.type), strict=True)
        )
        assert leg.lots <= max(1, real.sql(query, **named).volume[0] / 10)
    assert result.summary.gross_pnl < 50e5  # It was 10.1 crore.


@on_the_quarter
def test_a_target_does_not_let_both_sides_of_a_butterfly_win(real):
    sides = "+CEatm-1 -2CEatm +CEatm+1", "-CEatm-1 +2CEatm -CEatm+1"
    long, short = (real.backtest("stocks", legs, target="Rs500", exit=1).summary for legs in sides)
    assert max(long.gross_pnl_low, short.gross_pnl_low) < 0
    assert abs(long.gross_pnl + short.gross_pnl) < 2e5  # Together they made 11.8 lakh.


@pytest.mark.xdist_group("five_years")
def test_a_target_adds_nothing_to_thin_calendars(five_years):
    with nsevol.open(five_years.root) as market:
        managed, plain = (market.backtest("all", "calendar", exit=1, target=each).summary for each in ("30%", None))
    assert managed.net_pnl < 0 and not managed.has_edge
    assert managed.gross_pnl == pytest.approx(plain.gross_pnl, abs=5e4)


@on_the_quarter
def test_the_most_traded_come_first_from_the_first_day(real):
    busiest = real.sql(
        "select symbol from expiries where trade_date = '2026-01-01' "
        "group by 1 order by sum(option_volume) desc limit 8"
    )
    assert set(real.backtest("all", "iron-condor", capital="50L", max_open=5).trades.symbol[:5]) <= set(busiest.symbol)


@on_the_quarter
def test_results_cannot_be_avoided_without_their_dates(real):
    with pytest.raises(nsevol.NsevolError, match=r"none are loaded.*event calendar"):
        real.backtest("stocks", "short-straddle", results="avoid")


@pytest.fixture
def backtest(indices):
    with nsevol.open(indices.root) as market:
        yield market.backtest


@pytest.mark.xdist_group("indices")
def test_years_with_no_spot_are_counted_and_left_out_of_the_annual_figures(backtest):
    result, later = backtest("NIFTY", "short-straddle", when="spot > 0"), backtest("NIFTY", "+CE", first="2024-01-01")
    summary = result.summary
    assert (summary.unknown_days, summary.tradable_days) == (616 - len(later.equity), len(later.equity) - 1)
    assert summary.annual_return_on_margin == pytest.approx(summary.return_on_margin * 252 / summary.tradable_days)


@pytest.mark.xdist_group("indices")
def test_short_weeks_overlap_and_that_is_said(backtest):
    result = backtest("BANKNIFTY", "short-strangle:16d", expiry="weekly", enter=4)
    assert result.summary.overlapping_trades == 3 and any("had another" in each for each in result.warnings)
    assert result.summary.return_on_mean_margin == pytest.approx(2 * result.summary.return_on_margin, rel=0.1)


@pytest.mark.xdist_group("indices")
def test_a_notional_is_steady_through_changes_of_the_lot(backtest):
    legs = backtest("NIFTY", "+FUT", notional="2Cr").legs
    assert (legs.quantity * legs.entry_price).between(1.9e7, 2.1e7).all()
