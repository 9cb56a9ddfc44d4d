"""Rules that once looked like free money on NSE's own prices."""

import pytest

import nsevol
from tests.support.leg_stops import assert_leg_stops_match_the_rows, cost_of_harsher_fills

on_the_quarter = pytest.mark.xdist_group("quarter")


@on_the_quarter
def test_four_small_wins_are_no_edge(real):
    result = real.backtest("NIFTY", "short-strangle", expiry="weekly", sweep="delta=2,5,10,16 enter=1..5")
    assert result.sweep.best["delta"] == 2 and result.sweep.later_net_pnl_low > 0
    assert not (result.sweep.has_edge or result.summary.has_edge)
    assert "too few losses" in result.verdict


@on_the_quarter
def test_selling_calls_through_one_falling_quarter_is_no_edge(real):
    result = real.backtest("NIFTY", "-CE80d", expiry="weekly")
    assert result.summary.net_pnl_low > 0 and result.summary.chance_if_fair < 0.025
    assert not result.summary.has_edge and "under 30 trades" in result.verdict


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
    assert result.summary.gross_pnl < 50e5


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


@pytest.mark.xdist_group("indices")
def test_an_edge_that_rests_on_opening_prints_is_none(indices, backtest):
    rule = {"expiry": "weekly", "days": 1, "last": "2024-02-28"}
    result = backtest("NIFTY", "short-straddle", leg_stop="25%", **rule)
    _, gapped, at_intrinsic = assert_leg_stops_match_the_rows(indices, result, "NIFTY", 0.25)
    assert gapped > 50 and at_intrinsic > 5
    assert result.summary.net_pnl_low > 0 and not result.summary.has_edge and "opened with a gap" in result.verdict
    assert result.summary.net_pnl_if_gaps_worse < result.summary.net_pnl / 2


@pytest.mark.xdist_group("indices")
def test_carrying_the_index_earns_the_interest_on_its_cash(backtest):
    summary = backtest("NIFTY", "+EQ -FUT", first="2024-01-01").summary
    assert summary.gross_pnl == pytest.approx(summary.interest, rel=0.2)
    assert summary.sharpe < 0 and not summary.has_edge


@on_the_quarter
def test_a_condor_deep_in_the_money_is_not_closed_at_any_price(real):
    result = real.backtest("HDFCBANK", "iron-condor", lots=15, exit=1, first="2026-02-23")
    assert -3.5e5 < result.summary.net_pnl < -2.57e5  # The latter is its maximum loss.
    assert any("2 of 4 exits" in each for each in result.warnings)


@on_the_quarter
def test_a_deep_put_that_hardly_trades_is_priced_by_way_of_the_future(real):
    """By itself, the impact on 15 lots of a put that traded one would be about 7% of the shares' value."""
    result = real.strategy("HDFCBANK", "-15PE855", date="2026-03-27", expiry="2026-03-30")
    assert result.costs.total < 0.007 * 15 * 550 * 855


@on_the_quarter
def test_ties_stay_together_in_a_study(real):
    result = real.study("symbol < 'C'", where="trade_date < '2026-02-10'")
    assert result.top_less_bottom == pytest.approx(-0.044, abs=0.01)  # An independent figure.


@on_the_quarter
def test_a_fall_in_implied_vol_is_not_beyond_luck(real):
    """DABUR's vol fell from 30% to 21%, and with vols held fixed no draw of 4,000 earned as much."""
    result = real.backtest("DABUR", "short-straddle", first="2026-01-28", last="2026-02-24", enter=19, exit=2)
    assert result.summary.chance_if_fair > 0.005 and not result.summary.has_edge


@on_the_quarter
def test_a_trade_with_no_implied_vol_does_not_spare_the_rest_their_test(real):
    result = real.backtest("all", "+FUT")
    assert result.summary.chance_if_fair > 0.5 and "leaves out 2 trades that had no implied vol" in result.verdict


@pytest.mark.xdist_group("indices")
def test_an_expiry_day_with_no_spot_has_a_margin_and_an_ordinary_spread(backtest):
    result = backtest("NIFTY", "short-straddle", expiry="weekly", days=1, last="2022-12-30")
    assert result.equity.margin_and_debit.notna().all() and not result.summary.skipped
    # NIFTY's weeklies at the money are quoted within a rupee or two.
    assert (result.trades.slippage < 0.03 * -result.trades.net_debit).all()


@pytest.mark.xdist_group("indices")
def test_the_harsher_fills_are_blacks_values_at_the_futures_open(indices, backtest):
    result = backtest("NIFTY", "short-straddle", expiry="weekly", days=1, leg_stop="25%")
    extra_cost = result.summary.net_pnl - result.summary.net_pnl_if_gaps_worse
    assert extra_cost == pytest.approx(cost_of_harsher_fills(indices, result, "NIFTY"), abs=1)
