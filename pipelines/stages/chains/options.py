"""Implied vols of a day's options, and the vol at the money of each expiry."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.chains.at_the_money import FEWEST_TRADES, Levels, TradedVols, atm_vols, common_strike
from analytics.chains.forwards import spot_and_yield
from analytics.chains.quote_errors import QuoteErrors, quote_errors, smile_error
from analytics.european.implied import STATUSES
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.smiles.quotes import Quotes
from pipelines.common.settings import Model
from pipelines.market.pricing import EXPIRY_TERMS, TERMS, vols_of
from pipelines.stages.chains.closing_window import evidence_of
from pipelines.stages.chains.columns import Columns, rows_of
from pipelines.stages.chains.contracts import Contracts

PRICE_QUALITIES = ("untraded", "earlier", "closing")
IV_STATUSES = (*STATUSES, "untraded")
ATM_EXPIRIES = 3

_SUSPECT_DEVIATIONS = 2.5  # standard errors of the quote and the parabola together
_REACH_OF_SUSPICION = 3  # standard deviations from the forward; further out a parabola says nothing
_USED = (
    *("symbol", "group", "strike", "close", "volume", "trades", "open_interest", "change_in_open_interest"),
    *("is_call", "is_american", "is_closing", "closing_odds", "is_lead"),
)
_OF_A_QUOTE = ("group", "log_moneyness", "iv", "iv_error")


def options_of(contracts: Contracts, expiries: Columns) -> Columns:
    """The options among the contracts, each with the terms of its expiry."""
    options = rows_of(contracts.columns, np.flatnonzero(~contracts.columns["is_future"]), _USED)
    options |= rows_of(expiries, options["group"], (*EXPIRY_TERMS, "trading_days"))
    return options | {"log_moneyness": np.log(options["strike"] / options["forward"])}


def solve_vols(options: Columns, model: Model) -> Columns:
    """`iv`, `iv_status` and `iv_error`, as a share of the vol. Only a trade is a market price to invert."""
    traded, count = np.flatnonzero(options["volume"] > 0), len(options["group"])
    iv, error = np.full((2, count), np.nan)
    status = np.full(count, IV_STATUSES.index("untraded"))
    iv[traded], status[traded] = vols_of(options["close"][traded], rows_of(options, traded, TERMS), model)
    error[traded] = errors_at(iv[traded], options, traded).vol
    return {"iv": iv, "iv_status": status, "iv_error": error}


def errors_at(vol: Floats, options: Columns, rows: Integers) -> QuoteErrors:
    """Of those rows' closes, if their true vols are as given."""
    forward, strike, years, sessions, is_call = rows_of(
        options, rows, ("forward", "strike", "years", "trading_days", "is_call")
    ).values()
    return quote_errors(forward, strike, vol * np.sqrt(years), sessions, is_call, evidence_of(options, rows))


def is_out_of_the_money(options: Columns) -> Flags:
    """At the forward itself, the call is."""
    is_out: Flags = options["is_call"] == (options["log_moneyness"] >= 0)
    return is_out


def quotes_among(options: Columns, is_wanted: Flags) -> Quotes:
    """Those that are out of the money and have a vol, and so describe the market's smile."""
    rows = np.flatnonzero(is_wanted & options["is_lead"] & is_out_of_the_money(options) & (options["iv_error"] > 0))
    return Quotes(*rows_of(options, rows, _OF_A_QUOTE).values())


def is_suspect(options: Columns, levels: Levels) -> Flags:
    """Which closes of a few lots contradict all their neighbours. A smile of few quotes would bend to fit them."""
    rows = np.flatnonzero(options["is_closing"] & (options["iv_error"] > 0))
    rows = rows[evidence_of(options, rows).trades < FEWEST_TRADES]
    group, log_moneyness, vol, error = rows_of(options, rows, _OF_A_QUOTE).values()
    z = log_moneyness / (levels.vol[group] * np.sqrt(options["years"][rows]))
    allowed = _SUSPECT_DEVIATIONS * np.sqrt(error**2 + levels.error[group] ** 2 + smile_error(z) ** 2)
    is_suspect = np.zeros(len(options["group"]), dtype=bool)
    is_suspect[rows] = (np.abs(z) <= _REACH_OF_SUSPICION) & (np.abs(np.log(vol) - levels.log_vols(group, z)) > allowed)
    return is_suspect


def at_the_money(options: Columns, expiries: Columns) -> Levels:
    rows = np.flatnonzero(options["is_lead"] & (options["iv_error"] > 0))
    group, log_moneyness, vol, error = rows_of(options, rows, _OF_A_QUOTE).values()
    quotes = TradedVols(group, log_moneyness, vol, error, evidence_of(options, rows).trades)
    levels = atm_vols(quotes, expiries["years"], expiries["symbol"], expiries["is_index"])
    levels.status[np.isnan(expiries["forward"])] = "no_forward"
    levels.status[expiries["years"] == 0] = "expired"
    return levels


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
