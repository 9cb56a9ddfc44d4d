"""A backtest's ledger, and the two identities that its money must meet."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from analytics.backtests.rules import Exit
from analytics.positions.layout import NONE
from analytics.positions.ledger import EntryKind
from analytics.positions.records import TYPE_NAMES
from pipelines.common.settings import Settings
from pipelines.trading.backtest.function import run_function
from pipelines.trading.backtest.history import History, load_history
from pipelines.trading.backtest.next_session import with_next_session
from pipelines.trading.backtest.outcome import Outcome, outcome_of
from pipelines.trading.backtest.plan import plans_of
from pipelines.trading.backtest.rule import read_rule
from pipelines.trading.backtest.rule_set import Member, alone
from pipelines.trading.backtest.running import Run, new_run, run_through

SETTINGS = Settings()


@dataclass
class Ran:
    history: History
    run: Run
    outcome: Outcome

    @property
    def gross_pnl(self):
        return self.run.account.days["pnl"].sum()

    @property
    def entries(self):
        return pd.DataFrame(self.outcome.entries)


def run_rules(market, symbols, *rules, last=None, looks_ahead=False):
    """All on one account, whose money is that of the first. Each rule is its legs, or a function, and its options."""
    connection = market._connection
    history = load_history(connection, [read_rule(symbols, "", {"last": last})], SETTINGS)
    if looks_ahead:
        history = with_next_session(history, SETTINGS)
    members = [
        Member(name=str(legs), rule=read_rule(symbols, str(legs), options, is_function=callable(legs)))
        for legs, options in rules
    ]
    rule_set = replace(alone(members[0].rule), members=members)
    plans = plans_of(connection, rule_set, history, SETTINGS)
    if members[0].rule.is_function:
        run = run_function(connection, history, members[0].rule, plans[0], rules[0][0], SETTINGS)
    else:
        run = new_run(history, plans, rule_set)
        run_through(connection, history, [run], SETTINGS)
    return Ran(history, run, outcome_of(run))


def assert_pnl_is_cash_plus_holdings(ran):
    """The days' P&L is a sum of moves in marks. The ledger's cash knows only the prices at which legs changed hands."""
    legs = pd.DataFrame(ran.outcome.legs)
    held = legs[legs.exit == Exit.OPEN]
    cash = ran.entries.groupby("owner_id").cash.sum()
    value = (held.quantity * held.price).groupby(held.owner_id).sum()
    by_trade = cash.add(value, fill_value=0)
    np.testing.assert_allclose(by_trade, legs.groupby("owner_id").pnl.sum(), rtol=0, atol=0.01)
    assert by_trade.sum() == pytest.approx(ran.gross_pnl, abs=0.01)

    # Every share that is held came by an entry, and every one that went left by one.
    contract = ["owner_id", "type", "series_id"]
    unexplained = ran.entries.groupby(contract).quantity.sum().sub(held.groupby(contract).quantity.sum(), fill_value=0)
    assert (unexplained.abs() < 1e-6).all()


def as_tradebook(ran):
    """What a broker would have printed: the fills and the deliveries, under the symbol and expiry of their day."""
    entries = ran.entries[ran.entries.kind.isin([EntryKind.FILL, EntryKind.DELIVERY])]
    # The simulator drops strikes that spot has left behind. `portfolio` gives those no price, so they are closed here.
    legs = pd.DataFrame(ran.outcome.legs)
    unlisted = legs[(legs.exit == Exit.OPEN) & legs.strike.notna() & (legs.option_id == NONE)]
    closing = unlisted.assign(quantity=-unlisted.quantity, date=ran.history.sessions.dates[-1])
    entries = pd.concat([entries, closing], join="inner")

    underlyings = ran.history.listings.underlyings
    lines = entries.assign(
        company=underlyings.company.to_numpy()[ran.outcome.trades["entry_underlying_id"][entries.owner_id]],
        trade_date=entries.date.to_numpy("M8[D]").astype(underlyings.trade_date.dtype),
    )
    lines = lines.merge(underlyings[["company", "trade_date", "symbol"]], how="left")
    lines = lines.merge(ran.history.listings.rows[["series_id", "trade_date", "listed_expiry"]], how="left")
    types = np.take(TYPE_NAMES, lines.type)
    return pd.DataFrame(
        {
            "symbol": lines.symbol,
            "expiry": lines.listed_expiry.mask(types == "EQ").dt.date,
            "strike": lines.strike,
            "type": types,
            "side": np.where(lines.quantity > 0, "buy", "sell"),
            "quantity": lines.quantity.abs(),
            "price": lines.price,
            "date": lines.trade_date.dt.date,
        }
    )


def assert_its_tradebook_gives_the_same_pnl(market, ran):
    """`pnl` and `portfolio` find each contract by its name, and know nothing of the backtest. They omit dividends."""
    tradebook = as_tradebook(ran)
    portfolio = market.portfolio(tradebook, ran.history.dates[-1].item())
    pnl = market.pnl(tradebook, last=ran.history.dates[-1].item())
    assert not portfolio.unvalued, portfolio.unvalued
    assert pnl.gross_pnl == pytest.approx(portfolio.realized_pnl, abs=0.01)
    dividends = ran.outcome.legs["dividends"].sum()
    # A model's price is stored for the backtest, and worked out again for a portfolio. They agree to about a paisa.
    assert portfolio.realized_pnl + portfolio.open_pnl == pytest.approx(ran.gross_pnl - dividends, abs=1)
