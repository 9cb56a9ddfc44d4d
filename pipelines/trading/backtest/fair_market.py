"""A backtest's trades, as the test at fair prices takes them."""

import math

import numpy as np
import pandas as pd

from analytics.backtests.account import HEDGE
from analytics.backtests.fair_odds import Odds, implied_odds, no_quotes
from analytics.backtests.fair_paths import FAIR_LEG, FAIR_TRADE
from analytics.backtests.fair_prices import FairMarket
from analytics.backtests.rules import Exit, Hedge, Timing
from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.positions.layout import Records, as_records
from analytics.positions.ledger import NO_SHARES
from analytics.positions.records import ContractType
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.lifetimes import LEFT_OUT, Lifetimes, lifetimes_of, sessions_held
from pipelines.trading.backtest.outcome import Outcome

# On the market's moves.
_LOADING_OF_A_SHARE = 0.6
_LOADING_OF_AN_INDEX = 0.95


def fair_markets(legs: Records, rules: Records, outcome: Outcome, history: History) -> list[FairMarket]:
    """Of some of the outcome's legs, without hedges. `rules` has a RuleRecord for each rule id.

    If any leg ended in a way that cannot be simulated, there are two: one in which it ends when it really did, and one
    in which it is held on.
    """
    lifetimes = lifetimes_of(rules, outcome, history)
    held_on = sessions_held(legs, rules, outcome, lifetimes, history, holds_on=True)
    group_ids = _groups_with_the_same_odds(legs, held_on, rules, history)
    order = group_ids.argsort(kind="stable")
    legs = legs[order]
    held_on = held_on[order]
    group_ids = group_ids[order]
    first_legs = np.flatnonzero(np.diff(group_ids, prepend=-1))

    as_they_were = sessions_held(legs, rules, outcome, lifetimes, history, holds_on=False)
    trades, quotes, vols = _trades_and_quotes(legs, first_legs, held_on, rules, outcome, history)
    odds = implied_odds(quotes, vols * np.sqrt(trades["years"]))
    trades["smooth_deviation"] = odds.smooth_deviation

    fair_legs = _fair_legs(legs, group_ids, trades, odds, history)
    rules = _as_they_acted(rules, outcome, lifetimes)
    markets = []
    for sessions in (as_they_were, held_on) if np.isin(legs["exit"], LEFT_OUT).any() else (as_they_were,):
        fair_legs["sessions_held"] = np.minimum(sessions, trades["sessions"][group_ids])
        markets.append(FairMarket(trades=trades, legs=fair_legs.copy(), odds=odds, rules=rules))
    return markets


def is_riskless(legs: Records) -> bool:
    """Whether the legs that came and went together are always worth the same wherever the price goes, as a box is."""
    # A call is a put and a future.
    has_future = legs["type"] != ContractType.PUT
    futures = np.where(has_future, legs["entry_quantity"], 0.0)
    if abs(futures.sum()) > NO_SHARES * len(legs):  # This settles nearly every case quickly.
        return False
    if (legs["exit"] == Exit.LEG_STOP).any():  # It leaves the other legs uncovered, if only until the close.
        return False
    together = ["owner_id", "entry_day", "exit_day"]
    held = pd.DataFrame(legs[[*together, "series_id", "entry_strike", "entry_quantity"]]).assign(futures=futures)
    net_futures = held.groupby(together).futures.sum()
    net_puts = held.groupby([*together, "series_id", "entry_strike"]).entry_quantity.sum()
    return bool((net_futures.abs() < NO_SHARES).all() and (net_puts.abs() < NO_SHARES).all())


def _groups_with_the_same_odds(legs: Records, held_on: Integers, rules: Records, history: History) -> Integers:
    """A rule's legs all end by their first expiry. A function's may outlive it, and so need odds of their own."""
    keys = pd.DataFrame(legs[["owner_id", "entry_day"]])
    if rules["timing"][0] == Timing.BY_FUNCTION:
        # Shares bear the series of the contract that they were bought with.
        sessions_to_expiry = history.market.listings["trading_days"][legs["entry_listing_id"]]
        keys["series_id"] = legs["series_id"]
        keys["outlives_its_series"] = (legs["type"] == ContractType.SHARES) & (held_on > sessions_to_expiry)
    group_ids: Integers = keys.groupby(list(keys)).ngroup().to_numpy().astype(np.int64)
    return group_ids


def _as_they_acted(rules: Records, outcome: Outcome, lifetimes: Lifetimes) -> Records:
    """Without the limits, leg stops and hedges that never acted, so that the same trades get the same verdict."""
    rules = rules.copy()
    hedges = outcome.legs[(outcome.legs["spec_index"] == HEDGE) & (outcome.legs["pnl"] != 0)]
    hedged_rule_ids = outcome.trades["rule_id"][hedges["owner_id"]]
    for rule_id, acted in enumerate(lifetimes.limits_that_acted):
        for limit in (Exit.STOP, Exit.TRAIL, Exit.TARGET, Exit.LEG_STOP):
            if limit not in acted:
                rules[f"{limit.name.lower()}_rupees"][rule_id] = math.inf
        if rule_id not in hedged_rule_ids:
            rules["hedge"][rule_id] = Hedge.NONE
    return rules


def _trades_and_quotes(
    legs: Records, first_legs: Integers, held_on: Integers, rules: Records, outcome: Outcome, history: History
) -> tuple[Records, Records, Floats]:
    """The FairTrades, each with its quotes and its vol. Their `smooth_deviation` is still to be found."""
    owners = outcome.trades[legs["owner_id"][first_legs]]
    listing_ids = np.minimum.reduceat(legs["entry_listing_id"], first_legs)
    listings = history.market.listings[listing_ids]

    # A function's shares have no expiry, so their odds are for as long as they are held.
    has_only_shares = np.logical_and.reduceat(legs["type"] == ContractType.SHARES, first_legs)
    is_shares_alone = has_only_shares & (rules["timing"][0] == Timing.BY_FUNCTION)
    sessions = np.where(is_shares_alone, np.maximum.reduceat(held_on, first_legs), listings["trading_days"]).clip(1)
    quotes = no_quotes(len(first_legs))
    has_quotes = ~is_shares_alone
    quotes[has_quotes] = outcome.quotes[outcome.quoted_listing_ids.searchsorted(listing_ids[has_quotes])]

    is_index = history.market.underlyings["is_index"][owners["entry_underlying_id"]]
    trades = as_records(
        FAIR_TRADE,
        len(first_legs),
        rule_id=owners["rule_id"],
        company_id=owners["company_id"],
        loading=np.where(is_index, _LOADING_OF_AN_INDEX, _LOADING_OF_A_SHARE),
        entry_session=history.session_numbers[legs["entry_day"][first_legs]],
        sessions=sessions,
        first_leg=first_legs,
        stop_leg=np.append(first_legs[1:], len(legs)),
        years=np.where(is_shares_alone, sessions / TRADING_DAYS_PER_YEAR, listings["years"]),
        smooth_deviation=math.nan,
        premium=owners["premium"],
        forward=np.where(is_shares_alone, legs["entry_price"][first_legs], listings["forward"]),
        lot_size=np.nan_to_num(listings["lot_size"], nan=1.0),  # Only a hedge uses it, and a hedged trade has one.
    )
    return trades, quotes, legs["entry_vol"][first_legs]


def _fair_legs(legs: Records, trade_ids: Integers, trades: Records, odds: Odds, history: History) -> Records:
    """Their `sessions_held` is still to be set."""
    listings = history.market.listings[legs["entry_listing_id"]]
    is_shares = legs["type"] == ContractType.SHARES
    is_future = legs["type"] == ContractType.FUTURE
    is_option = ~is_shares & ~is_future

    years = np.where(is_shares, trades["years"][trade_ids], listings["years"])
    rate = np.where(is_future, 0.0, listings["rate"])
    forward_price = legs["entry_price"] * np.exp(rate * years)
    forward = np.where(is_option, listings["forward"], forward_price)
    strike = np.where(is_option, legs["entry_strike"], 0.0)

    is_call_out: Flags = strike >= forward
    linear = np.select(
        [
            ~is_option,
            (legs["type"] == ContractType.CALL) & ~is_call_out,
            (legs["type"] == ContractType.PUT) & is_call_out,
        ],
        [1.0, 1.0, -1.0],
    )
    time_value = np.where(is_option, np.maximum(forward_price - linear * (forward - strike), 0.0), 0.0)

    total_vol = legs["entry_vol"] * np.sqrt(years)
    outlives_trade = years > trades["years"][trade_ids]
    later_variance = np.where(outlives_trade, np.maximum(total_vol**2 - odds.deviation[trade_ids] ** 2, 0.0), 0.0)
    smooth_vol = np.sqrt(odds.smooth_deviation[trade_ids] ** 2 + later_variance)
    after_jumps = european_price(
        forward[:, None] * odds.jumps[trade_ids],
        strike=np.where(is_option, strike, forward)[:, None],
        years=1,
        rate=0,
        dividend_yield=0,
        vol=smooth_vol[:, None],
        is_call=is_call_out[:, None],
    )
    time_value_by_odds = (after_jumps * odds.chances[trade_ids]).sum(axis=1)

    return as_records(
        FAIR_LEG,
        len(legs),
        sessions_held=0,
        quantity=legs["entry_quantity"],
        price=(time_value + linear * (forward - strike)) * np.exp(-rate * years),
        forward=forward,
        strike=strike,
        side=np.where(is_option, np.where(is_call_out, 1.0, -1.0), 0.0),
        scale=time_value / np.maximum(time_value_by_odds, 1e-12),
        linear=linear,
        rate=rate,
        years=years,
        total_vol=total_vol,
        later_variance=later_variance,
    )
