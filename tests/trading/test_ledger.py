"""Identities that money must meet, over random rules on markets with a split, a rename, dividends and deliveries."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import nsevol
from analytics.backtests.orders import Action
from analytics.positions.ledger import EntryKind
from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import simulate_market
from pipelines.trading.backtest.next_session import last_orders
from tests.support.homes import build
from tests.support.ledgers import (
    assert_its_tradebook_gives_the_same_pnl,
    assert_pnl_is_cash_plus_holdings,
    run_rules,
)
from tests.support.samples import write

DAYS = 46
RENAME_DAY = 30

LEGS = st.sampled_from(
    ["short-straddle", "iron-condor", "calendar", "collar", "ratio-spread", "-PE40d", "+FUT/2 -CE/2", "+EQ -FUT"]
)
TIMING = st.one_of(
    st.fixed_dictionaries({}, optional={"days": st.integers(1, 12), "exit": st.integers(0, 3)}),
    st.fixed_dictionaries({"enter": st.integers(4, 30)}, optional={"exit": st.integers(0, 3)}),
)
MANAGEMENT = st.fixed_dictionaries(
    {},
    optional={
        "stop": st.sampled_from(["30%", "Rs4000"]),
        "target": st.just("40%"),
        "trail": st.just("50%"),
        "leg_stop": st.just("40%"),
        "roll_delta": st.just(55),
        "hedge": st.just(True),
    },
)
SIZE = st.sampled_from([{}, {"lots": 7}, {"capital": "40L"}, {"notional": "30L", "max_open": 2}])


@st.composite
def rules(draw, sizes=SIZE):
    legs = draw(LEGS)
    options = draw(TIMING) | draw(MANAGEMENT) | draw(sizes)
    if legs == "+EQ -FUT":  # It sells no option.
        options = {name: value for name, value in options.items() if name not in ("leg_stop", "roll_delta")}
    return legs, options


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


@pytest.fixture(scope="module", params=[3, 4])
def eventful(request, tmp_path_factory):
    """ALPHA splits, M&M pays a dividend and becomes NEWCO, and two monthly expiries deliver shares."""
    folder = tmp_path_factory.mktemp("eventful")
    market = simulate_market(
        days=DAYS, symbols=4, strikes_per_expiry=13, first_day=date(2025, 1, 6), seed=request.param
    )
    renamed = replace(market, symbols=[symbol.replace("M&M", "NEWCO") for symbol in market.symbols])
    write_days(market, list(range(RENAME_DAY)), folder / "files")
    write_days(renamed, list(range(RENAME_DAY, DAYS)), folder / "files")
    write_reference_files(renamed, folder / "files")
    write(folder / "files", "symbolchange.csv", f"New Limited,M&M,NEWCO,{market.days[RENAME_DAY]:%d-%b-%Y}\n")
    dividend = f"NEWCO,EQ,Dividend - Rs 3 Per Share,5,{market.days[10]:%d-%b-%Y}"
    write(folder / "files", "dividends.csv", f"SYMBOL,SERIES,PURPOSE,FACE VALUE,EX-DATE\n{dividend}\n")
    with nsevol.open(build(folder / "home", folder / "files").root) as opened:
        opened.days = market.days
        yield opened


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
    for name in ("pnl", "tied_up", "open_trades"):
        expected = sum(ran.run.account.days[name] for ran in apart)
        np.testing.assert_allclose(together.run.account.days[name], expected, atol=1e-4)
    assert np.bincount(together.outcome.trades["rule_id"], minlength=2).tolist() == [
        ran.run.trade_count for ran in apart
    ]


def test_rules_in_one_symbol_share_one_capital(eventful):
    """The first rule may take half the capital, and the second all that is left."""
    straddles = "short-straddle", {"capital": "40L", "max_open": 2}
    futures = "+FUT", {"capital": "40L", "max_open": 1}
    first, second = run_rules(eventful, "NIFTY", straddles, futures).outcome.trades[:2]
    alone = run_rules(eventful, "NIFTY", futures).outcome.trades[0]
    margin_of_a_future = alone["entry_margin"] / alone["lots"]

    assert (first["entry_day"], second["entry_day"]) == (0, 0)
    assert first["lots"] == 20e5 // (first["entry_margin"] / first["lots"])
    assert second["lots"] == (40e5 - first["entry_margin"]) // margin_of_a_future < alone["lots"]


@settings(max_examples=6)
@given(rules(), st.integers(2, DAYS - 2))
@example(("calendar", {}), 17)  # the eve of an expiry
def test_an_evenings_orders_are_those_of_the_next_close(eventful, rule, evening):
    legs, options = rule
    options = {name: value for name, value in options.items() if name != "leg_stop"}  # It acts before the close.
    foreseen = run_rules(eventful, "all", (legs, options), last=eventful.days[evening], looks_ahead=True)
    real = run_rules(eventful, "all", (legs, options), last=eventful.days[evening + 1])
    assert foreseen.history.dates[-1] == real.history.dates[-1]

    def orders_of(ran):
        orders = last_orders(ran.run, ran.history).replace({"symbol": {"M&M": "NEWCO"}})
        return orders[["symbol", "action", "reason"]].sort_values(["symbol", "action"], ignore_index=True)

    pd.testing.assert_frame_equal(orders_of(foreseen), orders_of(real))


def test_the_next_sessions_orders_name_their_trades_and_leave_the_past_alone(eventful):
    rule = "short-straddle", {"days": 5}
    past = run_rules(eventful, "NIFTY", rule, last=eventful.days[4])
    ahead = run_rules(eventful, "NIFTY", rule, last=eventful.days[4], looks_ahead=True)
    orders = last_orders(ahead.run, ahead.history)
    assert list(zip(orders.action, orders.trade_id, strict=True)) == [(Action.CLOSE, 0), (Action.OPEN, 1)]
    np.testing.assert_array_equal(ahead.run.net_pnl[:-1], past.run.net_pnl)
    assert ahead.run.account.days["pnl"][-1] == 0  # Its prices are the evening's.
