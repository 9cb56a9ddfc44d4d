"""What it costs to trade legs at one day's close: the charges, and what the market takes."""

from typing import Any

import numpy as np

from analytics.positions.layout import NONE
from pipelines.common.settings import Settings
from pipelines.market.exchanges import is_on_bse
from pipelines.trading.positions.ledger.charges import FillCharges, Fills, trading_charges
from pipelines.trading.positions.ledger.spreads import Liquidity, MarketCosts
from pipelines.trading.positions.ledger.ways_out import Contracts, bounded_costs
from pipelines.trading.positions.marks.chains import Chain, Chains
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.results.figures import Charges, OpeningCosts


def order_costs(
    chains: Chains, legs: Legs, vol: Any, settings: Settings, *, closes: bool = False
) -> tuple[FillCharges, MarketCosts]:
    """Of an order for each leg's quantity at its price. The vol is one for all, or one for each."""
    symbols = chains.facts.loc[legs.underlying_id]
    fills = Fills(
        day=np.full(len(legs), chains.day, "M8[D]"),
        type=legs.type.to_numpy(),
        quantity=legs.quantity.to_numpy(np.float64),
        strike=legs.strike.to_numpy(np.float64),
        price=legs.price.to_numpy(np.float64),
    )
    market = Liquidity(
        spot=symbols.spot.to_numpy(np.float64),
        is_index=symbols.is_index.to_numpy(np.bool_),
        is_on_bse=is_on_bse(symbols.symbol),
        vol=np.asarray(vol),
        delta=legs.delta.to_numpy(np.float64),
        lot_size=legs.lot_size.to_numpy(np.float64),
        volume=legs.volume.to_numpy(np.float64),
        open_interest=legs.open_interest.to_numpy(np.float64),
    )
    contracts = Contracts(
        listings=chains.market.listings,
        options=chains.option_arrays,
        listing_id=legs.listing_id.to_numpy(np.int64),
        option_id=legs.option_id.to_numpy(np.int64),
    )
    closing_ids = contracts.listing_id if closes else np.full(len(legs), NONE)
    charges = trading_charges(fills, market.is_on_bse, settings)
    return charges, bounded_costs(fills, market, contracts, closing_ids, charges.total, settings)


def trading_costs(
    chain: Chain, legs: Legs, vol: float, settings: Settings, *, closes: bool = False
) -> tuple[Charges, OpeningCosts]:
    """Of the orders for one position."""
    of_fills, estimates = order_costs(chain.chains, legs[legs.quantity != 0], vol, settings, closes=closes)
    charges = Charges(**{name: float(amounts.sum()) for name, amounts in of_fills._asdict().items()})
    # An index has no volume, so the impact on a fund that tracks it is NaN. Such a fund is taken to have none.
    costs = OpeningCosts(
        commission=charges.total,
        spread=float(np.nansum(estimates.spread)),
        impact=float(np.nansum(estimates.impact)),
        slippage=float(np.nansum(estimates.slippage)),
    )
    return charges, costs
