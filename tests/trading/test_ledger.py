"""Identities that money must meet, over random rules on markets with a split, a rename, dividends and deliveries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, assume, example, given, settings
from hypothesis import strategies as st

from analytics.positions.ledger import EntryKind
from pipelines.trading.backtest.tables import equity_table
from pipelines.trading.results.causes import PARTS
from tests.support.eventful import SIZE, rules
from tests.support.ledgers import (
    as_tradebook,
    assert_its_tradebook_gives_the_same_pnl,
    assert_pnl_is_cash_plus_holdings,
    run_rules,
)

pytestmark = pytest.mark.xdist_group("eventful")


def random_trader(seed):
    """A function that opens, adds, closes in part and replaces at random, and holds most things to their expiry."""
    random = np.random.default_rng(seed)
    openings = ["-2PE55d", "+1CE60d -1CE30d", "+1FUT", "+1EQ -1CE55d", "-1PE/2", "+1PE60d -1PE55d"]

    def trader(day):
        luck = random.random()
        if not day.positions or luck < 0.1:
            return str(random.choice(openings))
        if luck < 0.13:
            return ["close", str(random.choice(openings))]
        leg = day.positions[0]
        if luck < 0.2 and abs(leg.lots) >= 1 and leg.trading_days_left != 1 and leg.type != "EQ":
            return replace(leg, lots=np.sign(leg.lots)).closing_order
        return None

    return trader


def test_these_markets_give_every_kind_of_entry(eventful):
    ran = run_rules(eventful, "all", (lambda day: None if day.positions else "+1EQ +1FUT", {}))
    assert set(ran.entries.kind) == set(EntryKind)
    assert set(ran.history.listings.underlyings.query("company == 'NEWCO'").symbol) == {"M&M", "NEWCO"}


@settings(max_examples=6)
@given(rules())
@example(("collar", {"hedge": True, "lots": 7, "roll_delta": 55, "leg_stop": "40%"}))
def test_a_rules_pnl_is_its_cash_and_holdings_and_is_what_its_tradebook_gives(eventful, rule):
    ran = run_rules(eventful, "all", rule)
    assume(len(ran.entries))
    assert_pnl_is_cash_plus_holdings(ran)
    assert_its_tradebook_gives_the_same_pnl(eventful, ran)


@settings(max_examples=3)
@given(st.integers(0, 1000), SIZE)
def test_a_functions_pnl_is_its_cash_and_holdings_and_is_what_its_tradebook_gives(eventful, seed, size):
    ran = run_rules(eventful, "all", (random_trader(seed), size))
    assert_pnl_is_cash_plus_holdings(ran)
    assert_its_tradebook_gives_the_same_pnl(eventful, ran)


@settings(max_examples=3)
@given(rules(st.just({})), rules(st.just({"lots": 3})))
def test_rules_on_one_account_make_what_each_makes_alone(eventful, first, second):
    together = run_rules(eventful, "all", first, second)
    apart = [run_rules(eventful, "all", rule) for rule in (first, second)]
    for name in ("pnl", "open_trades", "charges", "slippage", "gamma_pnl"):
        expected = sum(ran.run.account.days[name] for ran in apart)
        np.testing.assert_allclose(together.run.account.days[name], expected, atol=1e-4)
    np.testing.assert_allclose(
        together.run.account.pnl_by_rule.T, [ran.run.account.days["pnl"] for ran in apart], atol=1e-4
    )
    assert np.bincount(together.outcome.trades["rule_id"], minlength=2).tolist() == [
        ran.run.trade_count for ran in apart
    ]


def test_a_backtest_and_the_portfolio_of_its_fills_split_each_day_alike(eventful):
    """The backtest marks its legs in its loop. The portfolio finds each contract by its name, and restates its past."""
    compared = []

    @settings(max_examples=4, phases=[Phase.explicit, Phase.generate])
    @given(rules())
    @example(("collar", {"hedge": True, "lots": 7, "roll_delta": 55, "leg_stop": "40%"}))
    def compare(rule):
        ran = run_rules(eventful, "all", rule)
        assume(len(ran.entries))
        portfolio = eventful.portfolio(as_tradebook(ran), first=eventful.days[0])
        ours = equity_table(ran.run, ran.history, 0)
        theirs = pd.DataFrame(map(vars, portfolio.daily_pnl))
        for days in (ours, theirs):
            np.testing.assert_allclose(days[list(PARTS)].sum(axis="columns"), days.gross_pnl, atol=1e-6)

        # The simulator drops strikes that spot has left behind, which only a backtest goes on marking.
        assume(not any("had no price" in warning for warning in portfolio.warnings))
        for part in ("gross_pnl", *PARTS):
            np.testing.assert_allclose(theirs[part], ours[part], rtol=0, atol=0.01, err_msg=part)
        compared.append(rule)

    compare()
    assert len(compared) >= 4
