"""Implied vol and Greeks of a day's options."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics.arrays import Flags, Integers
from analytics.at_the_money import atm_vol, common_strike
from analytics.forwards import spot_and_yield
from analytics.implied import OK, STATUSES
from pipelines.settings import Model
from pipelines.stages.chains.columns import Columns, rows_of
from pipelines.stages.chains.contracts import Contracts
from pipelines.stages.chains.pricing import EXPIRY_TERMS, TERMS, greeks_at, vols_of

PRICE_QUALITIES = ("untraded", "earlier", "closing")
IV_STATUSES = (*STATUSES, "untraded")
GREEKS_STATUSES = ("iv", "smile_iv", "expired", "no_forward", "beyond_smile", "no_smile")
GREEKS = analytics.Greeks._fields[1:]
ATM_EXPIRIES = 3

_USED = (
    *("symbol", "group", "strike", "close", "volume", "open_interest"),
    *("is_call", "is_american", "is_closing", "is_lead"),
)


def options_of(contracts: Contracts, expiries: Columns) -> Columns:
    """The options among the contracts, each with the terms of its expiry."""
    options = rows_of(contracts.columns, np.flatnonzero(~contracts.columns["is_future"]), _USED)
    return options | rows_of(expiries, options["group"], EXPIRY_TERMS)


def solve_vols(options: Columns, model: Model) -> Columns:
    """`iv` and `iv_status`. Only a trade is a market price to invert."""
    traded, count = np.flatnonzero(options["volume"] > 0), len(options["group"])
    iv, status = np.full(count, np.nan), np.full(count, IV_STATUSES.index("untraded"))
    iv[traded], status[traded] = vols_of(options["close"][traded], rows_of(options, traded, TERMS), model)
    return {"iv": iv, "iv_status": status}


def smile_quotes(options: Columns) -> Integers:
    """The rows that describe the market's smile: out of the money, with a vol from the closing window."""
    is_out_of_the_money = options["is_call"] == (options["log_moneyness"] >= 0)
    return np.flatnonzero(
        options["is_closing"] & options["is_lead"] & is_out_of_the_money & (options["iv_status"] == OK)
    )


def at_the_money(quotes: Columns, expiries: Columns) -> Columns:
    vol, status = atm_vol(quotes["group"], quotes["strike"], quotes["iv"], expiries["forward"], expiries["years"])
    status[np.isnan(expiries["forward"])] = "no_forward"
    status[expiries["years"] == 0] = "expired"
    return {"atm_iv": vol, "atm_iv_status": status}


def all_greeks(options: Columns, has_smile: Flags, model: Model) -> Columns:
    """At each option's own vol, else its smile's. `has_smile` has a row per expiry."""
    has_iv = options["iv_status"] == OK
    vol = np.where(has_iv, options["iv"], options["smile_iv"])
    greeks = greeks_at(vol, options, model)
    cases = [has_iv, vol > 0, options["years"] == 0, np.isnan(options["forward"]), has_smile[options["group"]]]
    status = np.select(cases, range(len(cases)), len(cases))
    return {name: getattr(greeks, name) for name in GREEKS} | {"greeks_status": status}


def common_strike_rows(options: Columns, expiries: Columns) -> tuple[Integers, NDArray[Any]]:
    """The rows at each symbol's common strike, and the rank of their expiries."""
    symbol = expiries["symbol"]
    symbols = symbol.max() + 1
    is_live = expiries["is_monthly"] & (expiries["years"] > 0) & np.isin(np.arange(len(symbol)), options["group"])
    live_so_far = np.cumsum(is_live)
    first_of_symbol = np.searchsorted(symbol, symbol)
    rank: Integers = live_so_far - (live_so_far - is_live)[first_of_symbol]
    is_near = is_live & (rank <= ATM_EXPIRIES)
    spot = np.full(symbols, np.nan)
    is_front = is_near & (rank == 1)
    spot[symbol[is_front]], _ = spot_and_yield(*(expiries[name][is_front] for name in EXPIRY_TERMS))
    listed = np.flatnonzero(is_near[options["group"]] & options["is_lead"])
    owner, strike = options["symbol"][listed], options["strike"][listed]
    common = common_strike(owner, strike, spot, 2 * np.bincount(symbol[is_near], minlength=symbols))
    rows = listed[strike == common[owner]]
    return rows, rank[options["group"][rows]]
