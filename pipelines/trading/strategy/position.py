"""A ticket as real contracts with prices, judged at their first expiry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.market.marks import NET_GREEKS, terms_of
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.trading.positions.contracts.unlisted import nearest_strikes
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.chains import Chain, Chains
from pipelines.trading.positions.marks.legs import horizon_vols
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.explaining import notes, refusal
from pipelines.trading.positions.selection.ticket import Ticket


@dataclass(frozen=True)
class Position(Holding):
    horizon: "pd.Series[Any]"  # the first expiry
    vol: float  # implied, to the horizon
    notes: list[str]  # on how it was typed

    def resized(self, quantities: list[float]) -> "Position":
        return replace(self, legs=self.legs.assign(quantity=quantities))


def build_position(chains: Chains, ticket: Ticket, lots: int = 1) -> Position:
    """In the first symbol of `chains`. `lots` multiplies every leg."""
    chain, choices = chains.chain(0), choose(chains, ticket)[:1]
    if problem := refusal(chain, ticket, choices[0]):
        raise problem
    legs = chosen_legs(chains, ticket, choices, lots)
    given = pd.Series([order.price for order in ticket.legs], dtype=float)
    legs = _with_vols_from(given, legs, chains, chain)
    legs = legs.assign(price=given.fillna(legs.fair_price), price_source=legs.price_source.mask(given.notna(), "given"))
    [vol] = horizon_vols(chains, legs)
    if not vol > 0:
        raise NsevolError(f"{chain.symbol} has no implied vol on {chain.day} to judge the odds by. Try another --date.")
    return Position(
        chain, legs, chain.expiries.loc[legs.listing_id.min()], float(vol), list(notes(chain, ticket, choices[0]))
    )


def _with_vols_from(given: "pd.Series[float]", legs: pd.DataFrame, chains: Chains, chain: Chain) -> pd.DataFrame:
    """An option that has no vol by any mark takes the one of its given price."""
    bare = legs.index[(legs.option_id >= 0) & legs.vol.isna()]
    if bare.empty:
        return legs
    options = chains.options.iloc[legs.option_id[bare]]
    vol, _ = vols_of(np.array(given[bare], np.float64), terms_of(options), chains.model)
    for option in options[~(vol > 0)].to_dict("records")[:1]:
        priced = chain.options[
            (chain.options.listing_id == option["listing_id"]) & (chain.options.vol > 0)
        ].strike.unique()
        raise NsevolError(
            f"{chain.symbol} {option['strike']:.10g} {option['option_type']} has no price with time value on "
            f"{chain.day}. Give one with @PRICE, or take a strike that has: "
            f"{nearest_strikes(priced, option['strike'], 3)}."
        )
    greeks, legs = greeks_at(vol, terms_of(options), chains.model), legs.copy()
    for name, values in (
        {"vol": vol, "fair_price": given[bare].to_numpy()} | {n: getattr(greeks, n) for n in NET_GREEKS}
    ).items():
        legs.loc[bare, name] = values
    return legs
