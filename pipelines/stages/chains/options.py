"""Implied vol and Greeks of a day's options."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics.at_the_money import atm_vol, common_strike
from analytics.implied import OK, STATUSES, implied_vol_codes
from pipelines.settings import Model
from pipelines.stages.chains.columns import Columns

PRICE_QUALITIES = ("untraded", "earlier", "closing")
IV_STATUSES = (*STATUSES, "untraded")
GREEKS_STATUSES = ("iv", "smile_iv", "expired", "no_forward", "beyond_smile", "no_smile")
GREEKS = analytics.Greeks._fields[1:]
ATM_EXPIRIES = 3


def solve_vols(options: Columns, expiries: Columns, model: Model) -> Columns:
    """`iv` and `iv_status`. Only a trade is a market price to invert."""
    traded = np.flatnonzero(options["volume"] > 0)
    forward, years, rate = (expiries[name][options["group"][traded]] for name in ("forward", "years", "rate"))
    price, strike, is_call = (options[name][traded] for name in ("close", "strike", "is_call"))
    iv, status = np.full(len(options["group"]), np.nan), np.full(len(options["group"]), IV_STATUSES.index("untraded"))
    iv[traded], status[traded] = implied_vol_codes(price, forward, strike, years, rate, is_call, solver=model.iv_solver)
    return {"iv": iv, "iv_status": status}


def smile_quotes(options: Columns) -> NDArray[np.int64]:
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


def all_greeks(options: Columns, expiries: Columns, model: Model) -> Columns:
    """At each option's own vol, else its smile's."""
    group = options["group"]
    forward, years, rate = (expiries[name][group] for name in ("forward", "years", "rate"))
    has_iv = options["iv_status"] == OK
    vol = np.where(has_iv, options["iv"], options["smile_iv"])
    # A dividend yield implied over a few days is noise that would swamp theta, so the forward is discounted instead.
    dividend_yield = model.dividend_yield if model.forward == "spot" else 0.0
    spot = (expiries["forward"] * np.exp((dividend_yield - expiries["rate"]) * expiries["years"]))[group]
    greeks = analytics.greeks(spot, options["strike"], years, rate, dividend_yield, vol, options["is_call"])
    cases = [has_iv, vol > 0, years == 0, np.isnan(forward), expiries["has_smile"][group]]
    status = np.select(cases, range(len(cases)), len(cases))
    return {name: getattr(greeks, name) for name in GREEKS} | {"greeks_status": status}


def common_strike_rows(options: Columns, expiries: Columns) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The rows at each symbol's common strike, and the rank of their expiries."""
    symbol = expiries["symbol"]
    symbols = symbol.max() + 1
    is_live = expiries["is_monthly"] & (expiries["years"] > 0) & np.isin(np.arange(len(symbol)), options["group"])
    live_so_far = np.cumsum(is_live)
    first_of_symbol = np.searchsorted(symbol, symbol)
    rank: NDArray[np.int64] = live_so_far - (live_so_far - is_live)[first_of_symbol]
    is_near = is_live & (rank <= ATM_EXPIRIES)
    spot = np.full(symbols, np.nan)
    is_front = is_near & (rank == 1)
    discounted_forward = expiries["forward"] * np.exp(-expiries["rate"] * expiries["years"])
    spot[symbol[is_front]] = np.where(np.isnan(expiries["spot"]), discounted_forward, expiries["spot"])[is_front]
    listed = np.flatnonzero(is_near[options["group"]] & options["is_lead"])
    owner, strike = options["symbol"][listed], options["strike"][listed]
    common = common_strike(owner, strike, spot, 2 * np.bincount(symbol[is_near], minlength=symbols))
    rows = listed[strike == common[owner]]
    return rows, rank[options["group"][rows]]
