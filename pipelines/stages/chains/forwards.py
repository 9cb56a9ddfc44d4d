"""The forward of each of a day's expiries, and the futures that are not reliable."""

import numpy as np

import analytics
from analytics.chains.forwards import Estimates, choose_forward, is_far_from_all, median_price, weighted_parity
from analytics.chains.quote_errors import age, quote_errors
from analytics.european.implied import implied_vol_codes
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.numerics.groups import nearest_in_group, pick
from pipelines.common.settings import Model
from pipelines.stages.chains.closing_window import evidence_of
from pipelines.stages.chains.columns import Columns, first_where
from pipelines.stages.chains.contracts import Contracts

_LEAST_ERROR_OF_FUTURE = 0.002  # as a share of its price: tax and margin keep it this far from the options' forward
_COST_OF_PARITY = 0.03  # as a share of the distance to the strike: what funding and exercise tax leave unsure
_FURTHEST_FROM_STRIKES = 5  # times. A slipped decimal point is ten.
_FEWEST_TO_OUTVOTE = 3  # futures, with the wild one


def find_forwards(contracts: Contracts, expiries: Columns, future: Integers, model: Model) -> Columns:
    """`forward`, `forward_source` and `has_outlying_future`. `future` is the row of each expiry's future, or −1."""
    rows, years = contracts.columns, expiries["years"]
    carry = np.exp((expiries["rate"] - model.dividend_yield) * years)
    parity, daily_move = _parity(contracts, expiries)
    spot = np.where(_is_near_strikes(contracts, expiries), expiries["spot"], np.nan)
    traded = pick(np.where(rows["volume"] > 0, rows["close"], rows["settle"]), future)
    is_outlier = _is_outlier(traded / carry, spot, parity.value / carry, expiries["symbol"])
    carried = spot * carry
    if model.forward == "spot":
        forward, source = carried, np.where(carried > 0, "spot", "none").astype(object)
    else:
        # A future that missed the closing window has only NSE's model price, which is of use only with no spot.
        closing = pick(np.where(rows["is_closing"], rows["close"], np.nan), future)
        settled = pick(np.where(rows["is_closing"], rows["close"], rows["settle"]), future)
        price = np.select([is_outlier, np.isnan(spot), years > 0], [np.nan, settled, closing], np.nan)
        error = price * np.hypot(_LEAST_ERROR_OF_FUTURE, daily_move * np.sqrt(age(evidence_of(rows, future))))
        forward, source = choose_forward(parity, price, error, carried, years)
    return {"forward": forward, "forward_source": source, "has_outlying_future": is_outlier}


def _parity(contracts: Contracts, expiries: Columns) -> tuple[Estimates, Floats]:
    """Each expiry's forward from its pairs of a call and a put, and the size of its day's move as they price it."""
    rows, years, count = contracts.columns, expiries["years"], len(expiries["years"])
    # Parity does not hold for American options, and on expiry day nothing is left to discount.
    usable = rows["is_closing"] & rows["is_lead"] & ~rows["is_future"] & ~rows["is_american"]
    usable &= (years > 0)[rows["group"]]
    is_pair = usable[:-1] & usable[1:] & (np.diff(rows["strike"]) == 0) & (np.diff(rows["group"]) == 0)
    calls = np.flatnonzero(is_pair)
    group, strike = rows["group"][calls], rows["strike"][calls]
    terms = (strike, years[group], expiries["rate"][group])
    forwards = analytics.parity_forward(rows["close"][calls], rows["close"][calls + 1], *terms)
    vol, _ = implied_vol_codes(rows["close"][calls], forwards, *terms, True, solver="householder")
    total_vol = vol * np.sqrt(years[group])
    sessions = np.maximum(expiries["trading_days"], 1)
    call_error, put_error = (
        quote_errors(forwards, strike, total_vol, sessions[group], rows["is_call"][side], evidence_of(rows, side)).price
        for side in (calls, calls + 1)
    )
    errors = np.sqrt(call_error**2 + put_error**2 + (_COST_OF_PARITY * (forwards - strike)) ** 2)
    sound = np.flatnonzero(errors > 0)
    daily_move = pick(total_vol, nearest_in_group(group, errors, count)) / np.sqrt(sessions)
    return weighted_parity(group[sound], forwards[sound], errors[sound], count), daily_move


def _is_near_strikes(contracts: Contracts, expiries: Columns) -> Flags:
    """Whether spot is on the scale of its symbol's strikes, as one with a slipped decimal point is not."""
    rows = contracts.columns
    strikes = np.where(rows["is_future"], np.nan, rows["strike"])
    firsts = np.searchsorted(rows["symbol"], np.arange(len(contracts.symbols)))
    lowest, highest = (extreme.reduceat(strikes, firsts)[expiries["symbol"]] for extreme in (np.fmin, np.fmax))
    spot = expiries["spot"]
    is_near: Flags = ~((spot < lowest / _FURTHEST_FROM_STRIKES) | (spot > _FURTHEST_FROM_STRIKES * highest))
    return is_near


def _is_outlier(future: Floats, spot: Floats, parity: Floats, symbol: Integers) -> Flags:
    """Against spot and the options, all as of today; with neither, against two other futures that agree."""
    count = symbol.max() + 1
    nearest_parity = pick(parity, first_where(parity > 0, symbol, count))[symbol]
    witnesses = np.array([spot, parity, nearest_parity])
    middle, futures = median_price(symbol, future, count)
    has_no_other = np.isnan(witnesses).all(axis=0) & (futures[symbol] >= _FEWEST_TO_OUTVOTE)
    return is_far_from_all(future, np.vstack([witnesses, np.where(has_no_other, middle[symbol], np.nan)]))
