"""A book's contracts at a close, and why their value moved since the close before."""

import numpy as np
import pandas as pd

from analytics.positions.contract import find_options
from analytics.positions.ledger import NO_SHARES
from pipelines.trading.portfolio.figures import CAUSES
from pipelines.trading.positions.contracts.arrays import as_legs
from pipelines.trading.positions.contracts.matching import Matched
from pipelines.trading.positions.contracts.shares import actions_since
from pipelines.trading.positions.ledger.tradebook import Tradebook
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import marked_legs

_NO_VOL = 1e-6  # of an option with no time value; zero would mean that it is unknown


def legs_on(chains: Chains, contracts: pd.DataFrame, matched: Matched, *, is_adjusted: object = False) -> pd.DataFrame:
    """A row for each of the contracts that has a price in those chains, under its own index."""
    rows, expiries = matched.listings.rows, chains.expiries
    keys = rows[rows.trade_date == pd.Timestamp(chains.day)].set_index("series_id").key
    live = expiries.index[(expiries.calendar_days > 0) & expiries.forward.notna()].to_series()
    row_of = pd.Series(live.set_axis(expiries.key[live]).reindex(keys).to_numpy(), keys.index)
    row = np.array(row_of.reindex(contracts.series_id).fillna(-1), np.int64)
    held = as_legs(contracts.type, listing_id=row, strike=contracts.strike, is_adjusted=is_adjusted)
    find_options(held, chains.market.listings, chains.option_arrays)
    option = held["option_id"]
    is_future = (contracts.type == "FUT") & expiries.has_future.reindex(row, fill_value=False).to_numpy()
    found = np.flatnonzero((contracts.type == "EQ") | is_future | (option >= 0))
    place = pd.Index(chains.facts.company).get_indexer(pd.Index(contracts.company))
    legs = marked_legs(
        chains, contracts[["type"]].assign(underlying_id=place, listing_id=row, option_id=option).iloc[found]
    )
    return legs.assign(vol=legs.vol.mask((legs.option_id >= 0) & legs.vol.isna(), _NO_VOL))[legs.fair_price >= 0]


def day_pnl(
    book: Tradebook, matched: Matched, legs: pd.DataFrame, today: Chains, before: Chains | None
) -> pd.DataFrame:
    """Yesterday's Greeks times today's moves, by cause. What they leave unexplained is the rest.

    `book.contracts` have their `fair_price`, and `legs` are those that have not ended.
    """
    since = pd.Timestamp(before.day) if before else pd.Timestamp(today.day) - pd.Timedelta(days=1)
    own = book.contracts[
        book.contracts.fair_price.notna() & ~(book.contracts.end <= (since if before else pd.Timestamp(today.day)))
    ]
    fills = book.fills[book.fills.contract_id.isin(own.index)]
    is_new, fair_price = fills.opened > since, own.fair_price.reindex(fills.contract_id).to_numpy()
    traded = (is_new * fills.new_quantity * (fair_price - fills.new_price)).groupby(fills.contract_id).sum()
    held = (~is_new * fills.new_quantity).groupby(fills.contract_id).sum()
    causes = _causes(own.assign(held=held), matched, legs, today, before) if before else pd.DataFrame()
    is_unknown = ~own.index.isin(causes.index) & (held.abs() >= NO_SHARES)
    table = causes.reindex(own.index).assign(new_trades=traded).reindex(book.contracts.index, columns=list(CAUSES))
    return table.fillna(0.0).assign(is_complete=~table.index.isin(own.index[is_unknown]))


def _causes(own: pd.DataFrame, matched: Matched, legs: pd.DataFrame, today: Chains, before: Chains) -> pd.DataFrame:
    """Of the contracts that had a price the day before."""
    change = _adjustments(own, matched, before)
    strike = (own.strike + change.cut) * change.price_factor
    earlier = legs_on(before, own.assign(strike=strike), matched, is_adjusted=strike != own.strike)
    own, change, now = own.loc[earlier.index], change.loc[earlier.index], legs.reindex(earlier.index)
    final_price = matched.listings.ends.final_price.reindex(own.series_id).set_axis(own.index)
    spot = _discounted_forward(now, today).fillna(final_price)
    move = (spot + change.cut) * change.price_factor - _discounted_forward(earlier, before)
    quantity = own.held / change.factor
    parts = pd.DataFrame(
        {
            "delta": quantity * earlier.delta * move,
            "gamma": quantity * earlier.gamma * move**2 / 2,
            "theta": quantity * earlier.theta * (today.day - before.day).days,
            "vega": (quantity * earlier.vega * 100 * (now.vol - earlier.vol)).where(now.vega > 0, 0.0),
        }
    )
    parts["rest"] = own.held * own.fair_price - quantity * earlier.fair_price - parts.sum(axis="columns")
    linear = own.held * (own.fair_price + change.cut - earlier.fair_price / change.price_factor)
    is_option = own.strike.notna()
    return pd.concat([parts[is_option], linear[~is_option].to_frame("delta")])


def _adjustments(own: pd.DataFrame, matched: Matched, before: Chains) -> pd.DataFrame:
    """What has been done to each since that day. For shares the cut is the dividend."""
    days, since = matched.listings.underlyings, pd.Timestamp(before.day)
    of_contracts = (
        days[days.trade_date > since].groupby("company").agg({"factor": "prod", "price_factor": "prod", "cut": "sum"})
    )
    change = (
        of_contracts.reindex(own.company).set_axis(own.index).fillna({"factor": 1.0, "price_factor": 1.0, "cut": 0.0})
    )
    shares = actions_since(own[own.type == "EQ"].assign(since=since), matched.actions)
    change.loc[shares.index] = shares[["share_factor", "share_factor", "dividend"]].to_numpy()
    return change


def _discounted_forward(legs: pd.DataFrame, chains: Chains) -> "pd.Series[float]":
    """The Greeks are against it, so that a change of basis counts as a move."""
    discounted: pd.Series[float] = legs.forward * np.exp(-chains.facts.rate.max() * legs.years)
    return discounted
