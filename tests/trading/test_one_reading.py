"""`strategy`, `backtest` and `portfolio` read the same legs alike."""

from collections import Counter

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import nsevol
from pipelines.trading.positions.selection.named import NAMED
from tests.support.agreement import REASONS, assert_commands_agree

STRIKES = st.one_of(
    st.sampled_from(["", "atm", "atm+2", "atm-1", "atm+90", "common", "best", "1", "2000"]),
    st.integers(1, 95).map("{}d".format),
    st.integers(1, 400).map("{}p".format),
    st.integers(0, 45).map("{}%".format),
)
EXPIRIES = st.sampled_from(["", "", "", "/1", "/2", "/3", "/7", "/next", "/weekly", "/2025-04", "/2025-03-27"])
LOTS = st.sampled_from(["+", "-", "-2", "+3"])
LEG = st.one_of(
    st.builds("{}{}{}{}".format, LOTS, st.sampled_from(["CE", "PE"]), STRIKES, EXPIRIES),
    st.builds("{}FUT{}".format, LOTS, EXPIRIES),
    st.sampled_from(["+EQ", "-200CE", "+2000PE", "-23000CE"]),
)
LEGS = st.one_of(st.lists(LEG, min_size=1, max_size=3).map(" ".join), st.sampled_from(list(NAMED)))


@pytest.mark.parametrize("examples", [12, pytest.param(30, marks=pytest.mark.slow)])
def test_they_choose_the_same_contracts_and_agree_on_value_and_margin(opened, market, examples):
    outcomes = Counter()

    @settings(max_examples=examples, phases=[Phase.generate])  # Shrinking a failure would take minutes.
    @given(LEGS, st.integers(0, 5), st.integers(0, 66), st.sampled_from([1, 1, 2, "weekly"]))
    def compare(legs, symbol, day, expiry):
        days = market.days[day], market.days[day + 3]
        outcomes[assert_commands_agree(opened, market.symbols[symbol], legs, *days, expiry)] += 1

    compare()
    # Three commands that refused everything would agree too.
    assert outcomes["traded"] >= examples / 3, outcomes


def test_a_ticker_names_one_contract_for_both(opened):
    strike = opened.strategy("NIFTY", "+CE", date="2025-02-05").legs[0].strike
    ticker = f"-NIFTY25FEB{strike:.0f}CE"
    assert assert_commands_agree(opened, "NIFTY", ticker, "2025-02-05", "2025-02-07") == "traded"
    legs = opened.backtest("NIFTY", ticker, first="2025-02-05").legs
    assert legs[["expiry", "strike"]].to_numpy().tolist() == [[pd.Timestamp("2025-02-27"), strike]]


def test_a_number_that_is_no_strike_counts_lots_for_both(opened):
    assert assert_commands_agree(opened, "NIFTY", "-200CE", "2025-02-05", "2025-02-07") == "traded"
    [leg] = opened.backtest("NIFTY", "-200CE", first="2025-02-05", last="2025-02-05").legs.itertuples()
    assert leg.quantity == -200 * opened.chain("NIFTY", "2025-02-05").attrs["lot_size"]


@pytest.mark.parametrize(("legs", "reason"), [("+CE50p/weekly", "no_expiry"), ("-1CE90%", "no_strike")])
def test_both_refuse_a_contract_that_is_not_the_one_meant(opened, legs, reason):
    assert assert_commands_agree(opened, "ALPHA", legs, "2025-02-05", "2025-02-07") == reason
    with pytest.raises(nsevol.NsevolError, match=REASONS[reason]):
        opened.strategy("ALPHA", legs, date="2025-02-05")


def test_a_backtest_of_weeklies_says_why_a_share_has_no_trade(opened):
    result = opened.backtest("ALPHA", "short-straddle", expiry="weekly", enter=4)
    assert (result.summary.trades, any("no weeklies" in each for each in result.warnings)) == (0, True)
