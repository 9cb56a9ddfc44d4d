"""The forward of each of a day's expiries, and the futures that cannot be believed."""

import numpy as np

import analytics
from analytics.arrays import Flags, Floats, Integers
from analytics.forwards import choose_forward, is_far_from_all, median_near_the_money
from analytics.groups import nearest_in_group, pick
from pipelines.settings import Model
from pipelines.stages.chains.columns import Columns
from pipelines.stages.chains.contracts import Contracts


def find_forwards(contracts: Contracts, expiries: Columns, future: Integers, model: Model) -> Columns:
    """`forward`, `forward_source` and `has_outlying_future`. `future` is the row of each expiry's future, or −1."""
    rows, years = contracts.columns, expiries["years"]
    carry = np.exp((expiries["rate"] - model.dividend_yield) * years)
    parity, pairs = _parity(contracts, expiries)
    spot = np.where(_is_near_strikes(contracts, expiries), expiries["spot"], np.nan)
    traded = pick(np.where(rows["volume"] > 0, rows["close"], rows["settle"]), future)
    is_outlier = _is_outlier(traded / carry, spot, parity / carry, expiries["symbol"])
    carried = spot * carry
    if model.forward == "spot":
        forward, source = carried, np.where(carried > 0, "spot", "none").astype(object)
    else:
        # A future that missed the closing window has only NSE's model price, which is of use only with no spot.
        closing = pick(np.where(rows["is_closing"], rows["close"], np.nan), future)
        settled = pick(np.where(rows["is_closing"], rows["close"], rows["settle"]), future)
        price = np.select([is_outlier, np.isnan(spot), years > 0], [np.nan, settled, closing], np.nan)
        forward, source = choose_forward(parity, pairs, price, carried, years)
    return {"forward": forward, "forward_source": source, "has_outlying_future": is_outlier}


def _parity(contracts: Contracts, expiries: Columns) -> tuple[Floats, Integers]:
    rows, years = contracts.columns, expiries["years"]
    # Parity does not hold for American options, and on expiry day nothing is left to discount.
    usable = rows["is_closing"] & rows["is_lead"] & ~rows["is_future"] & ~rows["is_american"]
    usable &= (years > 0)[rows["group"]]
    is_pair = usable[:-1] & usable[1:] & (np.diff(rows["strike"]) == 0) & (np.diff(rows["group"]) == 0)
    calls = np.flatnonzero(is_pair)
    group, strike = rows["group"][calls], rows["strike"][calls]
    forwards = analytics.parity_forward(
        rows["close"][calls], rows["close"][calls + 1], strike, years[group], expiries["rate"][group]
    )
    return median_near_the_money(group, forwards, np.abs(forwards - strike), len(years))


def _is_near_strikes(contracts: Contracts, expiries: Columns) -> Flags:
    """Whether spot is on the scale of its symbol's strikes, as one with a slipped decimal point is not."""
    rows = contracts.columns
    strikes = np.where(rows["is_future"], np.nan, rows["strike"])
    firsts = np.searchsorted(rows["symbol"], np.arange(len(contracts.symbols)))
    lowest, highest = (extreme.reduceat(strikes, firsts)[expiries["symbol"]] for extreme in (np.fmin, np.fmax))
    is_near: Flags = ~((expiries["spot"] < lowest / 5) | (expiries["spot"] > 5 * highest))
    return is_near


def _is_outlier(future: Floats, spot: Floats, parity: Floats, symbol: Integers) -> Flags:
    """Against spot and the options, all as of today; with neither, against two other futures that agree."""
    count = symbol.max() + 1
    nearest_parity = pick(parity, nearest_in_group(symbol, np.where(parity > 0, 0.0, np.nan), count))[symbol]
    witnesses = np.array([spot, parity, nearest_parity])
    middle, futures = median_near_the_money(symbol, future, np.where(future > 0, 0.0, np.nan), count)
    has_no_other = np.isnan(witnesses).all(axis=0) & (futures[symbol] >= 3)
    return is_far_from_all(future, np.vstack([witnesses, np.where(has_no_other, middle[symbol], np.nan)]))
