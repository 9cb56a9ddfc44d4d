"""Scans, wings of a fixed width, later weeklies, and a position's history."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import nsevol
from nsevol.cli import app
from pipelines.alerts.sections import sections_of
from pipelines.common.settings import Settings
from pipelines.warehouse.connection import open_published
from tests.support.agreement import assert_commands_agree, assert_rows_equal_strategy
from tests.support.homes import rows

DAY = "2025-03-10"


@pytest.mark.parametrize(
    ("strategies", "more"),
    [
        (["short-strangle", "iron-condor"], {}),
        (["calendar", "+FUT -CE5%"], {"vol": "realized"}),
        (["covered-call"], {"vol": "implied", "expiry": 2}),
    ],
)
def test_every_row_is_what_strategy_says(opened, strategies, more):
    found = opened.scan("all", strategies, date=DAY, modelled=True, **more)
    assert len(found) >= 5 * len(strategies)
    assert_rows_equal_strategy(opened, found, **more)


def test_what_is_left_out_is_counted(opened):
    every, usual = (
        opened.scan("all", "short-strangle:10d", date=DAY, expiry=3, modelled=each) for each in (True, False)
    )
    assert usual.attrs["left_out"]["modelled"] == every.is_modelled.sum() == len(every) - len(usual) > 0
    whole = opened.scan("stocks", "straddle", date=DAY)
    least = int(whole.least_volume.median())
    assert set(opened.scan("stocks", "straddle", date=DAY, min_volume=least).symbol) == set(
        whole.symbol[whole.least_volume >= least]
    )
    asked = set(opened.signals(DAY, where="iv_30 > 0.25 and not is_index").symbol)
    assert set(opened.scan("stocks", "straddle", date=DAY, where="iv_30 > 0.25").symbol) == asked != set(whole.symbol)


def test_trades_over_results_can_be_avoided(opened, market):
    day = next(day for day in market.days if opened.signals(day).next_earnings_date.notna().any())
    every, avoiding = (
        opened.scan("all", "straddle", date=day, expiry=2, modelled=True, results=each) for each in (None, "avoid")
    )
    spans = every.days_to_results <= (every.expiry - pd.Timestamp(day)).dt.days
    assert set(avoiding.symbol) == set(every.symbol[~spans]) and spans.any()


def test_any_column_sorts_and_the_top_rows_are_the_first_of_the_whole(opened):
    for sort in ("score", "probability_of_profit", "cost_to_open:asc"):
        whole, top = (opened.scan("all", "short-strangle", date=DAY, sort=sort, top=each) for each in (None, 2))
        assert (whole[sort.removesuffix(":asc")] * (-1 if sort.endswith("asc") else 1)).is_monotonic_decreasing
        pd.testing.assert_frame_equal(top, whole[:2])
    with pytest.raises(nsevol.UsageError, match="the columns are symbol"):
        opened.scan("all", "straddle", sort="luck")


def test_the_score_of_a_sale_and_a_purchase_differ_only_by_the_richness_of_vol(opened):
    sold, bought = (opened.scan("all", name, date=DAY).set_index("symbol") for name in ("short-straddle", "straddle"))
    gap = (sold.score - bought.score)[~(sold.days_to_results <= (sold.expiry - pd.Timestamp(DAY)).dt.days)]
    assert (np.sign(gap) == np.sign(sold.iv_rv_ratio[gap.index] - 1)).all() and len(gap) > 2
    assert (sold.score + bought.score < 0).all()  # Both pay the costs.


def test_the_lots_are_those_that_a_backtest_would_trade(opened):
    for capital in ("10L", "100Cr"):
        found = opened.scan("M&M", "iron-condor", date=DAY, capital=capital)
        assert (
            found.lots[0] == opened.backtest("M&M", "iron-condor", first=DAY, last=DAY, capital=capital).trades.lots[0]
        )


@pytest.mark.parametrize(
    ("legs", "widths"),
    [
        ("iron-condor:16d,{}w", [-1, 1]),
        ("iron-fly:{}w", [-1, 1]),
        ("butterfly:atm,{}w", [-1, 1]),
        ("+PE{}w -PE25d", [-1]),
    ],
)
def test_wings_lie_a_fixed_width_from_what_is_sold(opened, legs, widths):
    width = 2 * np.diff(opened.chain("NIFTY", DAY, 1).strike).min()
    found = opened.strategy("NIFTY", legs.format(f"{width:g}"), date=DAY).legs
    sold = {leg.type: leg.strike for leg in found if leg.lots < 0}
    assert [leg.strike - sold[leg.type] for leg in found if leg.lots > 0] == [width * each for each in widths]
    assert assert_commands_agree(opened, "NIFTY", legs.format(f"{width:g}"), DAY, "2025-03-12") in (
        "traded",
        "no_market_price",
    )


@pytest.mark.parametrize(
    ("legs", "message"),
    [("iron-condor:7w", "change the width"), ("+CE200w", "measured from"), ("straddle:200w", "wings of a spread")],
)
def test_a_width_that_fits_nothing_is_refused(opened, legs, message):
    with pytest.raises(nsevol.NsevolError, match=message):
        opened.strategy("NIFTY", legs, date=DAY)


def test_weekly2_is_the_second_expiry_everywhere(opened, market_home):
    query = "select expiry from expiries where symbol = 'NIFTY' and trade_date = ? and expiry > trade_date order by 1"
    [(second,)] = rows(market_home, query, DAY)[1:2]
    assert (
        opened.strategy("NIFTY", "+CE/weekly2", date=DAY).horizon
        == opened.chain("NIFTY", DAY, "weekly2").attrs["expiry"]
        == second
    )
    assert assert_commands_agree(opened, "NIFTY", "straddle", DAY, "2025-03-12", "weekly2") == "traded"


def test_a_history_follows_a_strike_through_a_split_from_either_side(opened, market):
    before, after = market.days[market.split_day - 1], market.days[market.split_day + 1]
    [leg] = opened.strategy("ALPHA", "+CE", date=before).legs
    old, new = (
        opened.history("ALPHA", f"1x{strike:g}CE/{leg.expiry}").set_index("trade_date")
        for strike in (leg.strike, leg.strike / 5)
    )
    assert old.price[str(before)] == leg.price and old.index[-1].date() == leg.expiry
    assert (
        new.price[str(after)] == opened.strategy("ALPHA", f"+CE{leg.strike / 5}/{leg.expiry}", date=after).legs[0].price
    )
    np.testing.assert_allclose(
        [old.price, old.spot, 5 * old.open_interest], [5 * new.price, 5 * new.spot, new.open_interest]
    )


def test_a_straddles_history_is_what_a_backtest_marks_it_at(opened):
    tested = opened.backtest("M&M", "short-straddle", first=DAY, last="2025-03-27")
    days = opened.history("M&M", "short-straddle", date=DAY, first=DAY)
    np.testing.assert_allclose(days.price.diff()[1:] * -tested.legs.quantity[0], tested.equity.gross_pnl[1:], atol=1e-6)


def test_the_commands_print_and_draw(market_home, tmp_path):
    def run(*words):
        result = CliRunner().invoke(app, [*words, "--home", str(market_home.root)], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    [best] = json.loads(run("scan", "all", "-PE25d +PE10d", "--top", "1", "--format", "json"))
    assert (
        best["legs"]
        == json.loads(run("strategy", best["symbol"], *best["written"].split(), "--format", "json"))["legs"]
    )
    assert "No trade is left" in run("scan", "all", "straddle", "--min-volume", "999999999")
    assert "IV/RV" in run("history", "M&M", "--from", DAY) and "Open interest" in run(
        "history", "M&M", "-PE25d", "+FUT"
    )
    assert "Implied vol" in run("history", "M&M", "collar", "--format", "html")


def test_an_alert_carries_the_best_rows_of_a_scan(opened, market_home, market):
    settings = Settings.model_validate({"alerts": [{"name": "Best", "scan": "short-strangle", "top": 2}]})
    with open_published(market_home) as connection:
        [section] = sections_of(connection, market_home, settings, market.days[-1])
    assert [line.split()[0] for line in section.lines] == list(opened.scan("all", "short-strangle", top=2).symbol)


def test_legs_can_be_pasted_from_a_scans_csv(opened):
    [written] = opened.scan("NIFTY", "short-strangle").written
    assert opened.strategy("NIFTY", f"'{written}").legs == opened.strategy("NIFTY", "short-strangle").legs
