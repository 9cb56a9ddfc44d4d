"""A short strangle and an iron condor for every symbol at once, with the odds that `strategy` gives each by itself."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, TypedDict, cast, get_type_hints

import numpy as np
import pandas as pd

from analytics import Leg
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.market.margin import return_on_margin
from pipelines.market.odds import odds_of
from pipelines.queries.reading import declared
from pipelines.trading.positions.ledger.holding import debits_of
from pipelines.trading.positions.ledger.margin import position_margins
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import KINDS, horizon_vols
from pipelines.trading.positions.marks.tables import LegRow, Legs
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.strategy.outlook import Smiles
from pipelines.trading.strategy.smile_odds import with_smile_odds

# The legs run from the lowest strike to the highest, and are of one lot each.
_SALES = {"short-strangle": "-PE25d -CE25d", "iron-condor": "+PE10d -PE25d -CE25d +CE10d"}


class ShortSaleLeg(TypedDict):
    """It is a dict because a report's page takes it as JSON."""

    strike: float
    price: float
    price_source: str
    option_type: str  # CE or PE
    quantity: int  # 1 if bought, and −1 if sold


class ShortSaleRow:
    """One symbol's trade. Its index is the underlying id. Money is per share, before costs."""

    symbol: str
    expiry: pd.Timestamp
    lot_size: float  # NaN if no file shows it
    legs: tuple[ShortSaleLeg, ...]
    debit: float  # negative for a credit
    margin: float
    return_on_margin: float  # of the credit
    has_smile: bool
    probability_of_profit: float  # by the smile, or without one at the expiry's implied vol
    real_world_probability_of_profit: float  # as in market/odds.py


ShortSaleRows = Annotated[pd.DataFrame, ShortSaleRow]


def short_sale_legs(chains: Chains) -> dict[str, Legs]:
    """For each trade's name, its legs in every symbol that has its strikes."""
    legs_by_name = {}
    for name, written in _SALES.items():
        ticket = Ticket(legs=parse_legs([written]), expiry="1", fewest_sessions=FEWEST_SESSIONS_TO_WRITE)
        legs_by_name[name] = _with_rising_strikes(chosen_legs(chains, ticket, choose(chains, ticket)))
    return legs_by_name


def short_sales(chains: Chains, legs_by_name: Mapping[str, Legs], smiles: Smiles) -> dict[str, ShortSaleRows]:
    return {name: _sales_of(chains, legs, smiles) for name, legs in legs_by_name.items()}


def _sales_of(chains: Chains, legs: Legs, smiles: Smiles) -> ShortSaleRows:
    if legs.empty:
        return pd.DataFrame(columns=list(get_type_hints(ShortSaleRow)))
    legs_per_share = legs.assign(quantity=legs.quantity / legs.lot_size)

    sales = _markets(chains, legs)
    real_forward = sales.forward * np.exp((sales.capm_drift - sales.rate) * sales.years)
    sales = sales.join(odds_of(_analytics_legs(legs_per_share, sales.index), sales, real_forward))
    sales = with_smile_odds(sales, legs, smiles)

    sales["legs"] = _described_legs(legs_per_share)
    sales["debit"] = debits_of(legs_per_share).groupby(legs.underlying_id).sum()
    sales["margin"] = position_margins(chains, legs) / sales.lot_size
    sales["return_on_margin"] = return_on_margin(-sales.debit, sales.margin, sales.debit)
    sales["lot_size"] = sales.lot_size.where(sales.lot_size > 1)  # A lot of 1 stands in for an unknown one.
    return declared(ShortSaleRow, sales)


def _with_rising_strikes(legs: Legs) -> Legs:
    """Where strikes are few, two deltas can mean the same one. Those symbols are left out."""
    step_up = legs.groupby("underlying_id").strike.diff()
    crowded_ids = legs.underlying_id[step_up <= 0]
    return legs[~legs.underlying_id.isin(crowded_ids)]


def _markets(chains: Chains, legs: Legs) -> pd.DataFrame:
    """By underlying id, the ExpiryRow of the legs, with their `vol` and the symbol's `rv_30` and `capm_drift`."""
    expiries = chains.expiries.loc[legs.listing_id.unique()].set_index("underlying_id")
    markets: pd.DataFrame = expiries.join(chains.facts[["rv_30", "capm_drift"]].astype(float))
    return markets.assign(vol=horizon_vols(chains, legs))


def _analytics_legs(legs: Legs, underlying_ids: "pd.Index[int]") -> list[Leg]:
    """A Leg for each leg of the ticket, whose arrays have an element for each of those ids."""
    number_in_ticket = legs.groupby("underlying_id").cumcount()
    analytics_legs = []
    for _, same_leg in legs.groupby(number_in_ticket):
        by_symbol = same_leg.set_index("underlying_id").loc[underlying_ids]
        leg = Leg(
            kind=KINDS[by_symbol.type.iloc[0]],
            quantity=by_symbol.quantity,
            price=by_symbol.price,
            strike=by_symbol.strike,
            years=by_symbol.years,
        )
        analytics_legs.append(leg)
    return analytics_legs


def _described_legs(legs: Legs) -> "pd.Series[Any]":
    """A tuple of ShortSaleLeg for each underlying id."""
    described = defaultdict(list)
    for row in legs.itertuples():
        leg = cast(LegRow, row)
        described[leg.underlying_id].append(
            ShortSaleLeg(
                strike=leg.strike,
                price=leg.price,
                price_source=leg.price_source,
                option_type=leg.type,
                quantity=round(leg.quantity),
            )
        )
    return pd.Series({underlying_id: tuple(its_legs) for underlying_id, its_legs in described.items()}, dtype=object)
