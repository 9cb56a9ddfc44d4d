"""What a backtest's fills cost. The loop knows nothing of costs: they are worked out here, from its ledger."""

from dataclasses import dataclass

import numpy as np

from analytics.numerics.arrays import Flags, Floats
from analytics.positions.layout import Records
from analytics.positions.ledger import EntryKind
from pipelines.common.settings import Settings
from pipelines.trading.backtest.history import History
from pipelines.trading.positions.ledger.charges import delivered_value, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.costs import Liquidity, market_costs
from pipelines.trading.positions.ledger.entries import as_expired, as_fills


@dataclass(frozen=True)
class CostedFills:
    """Each array has an element for each purchase, sale and expiry."""

    entries: Records  # the ledger's Entry for it
    fills: Records  # the MarketAtFill that says how the market was
    is_expiry: Flags
    charges: Floats
    slippage: Floats  # the spread and the impact included
    impact: Floats  # NaN if the vol or the volume is unknown


def costed(entries: Records, fills: Records, history: History, settings: Settings) -> CostedFills:
    """`entries` are all that the ledger holds, and each of the `fills` names its own by id."""
    entries = entries[fills["entry_id"]]
    is_expiry = entries["kind"] == EntryKind.EXPIRY
    underlyings = history.market.underlyings

    traded = as_fills(entries)
    of_trading = trading_charges(traded, history.is_on_bse[fills["underlying_id"]], settings)
    charges = of_trading.total
    if is_expiry.any():
        expired = as_expired(entries[is_expiry], history.market.ends["final_price"])
        is_index = underlyings["is_index"][fills["underlying_id"][is_expiry]]
        charges[is_expiry] = expiry_charges(expired, is_index, settings).total

    market = Liquidity(
        spot=underlyings["spot"][fills["underlying_id"]],
        vol=fills["vol"],
        delta=fills["delta"],
        lot_size=fills["lot_size"],
        volume=fills["volume"],
        open_interest=fills["open_interest"],
    )
    estimates = market_costs(traded, market, settings)
    return CostedFills(
        entries=entries,
        fills=fills,
        is_expiry=is_expiry,
        charges=charges,
        slippage=np.where(is_expiry, 0.0, estimates.total),
        impact=np.where(is_expiry, 0.0, estimates.impact),
    )


def has_deliveries(costs: CostedFills, history: History, settings: Settings) -> bool:
    """Whether any contract was held to an expiry at which it would bring shares, or take them."""
    expired = as_expired(costs.entries[costs.is_expiry], history.market.ends["final_price"])
    is_index = history.market.underlyings["is_index"][costs.fills["underlying_id"][costs.is_expiry]]
    return bool(delivered_value(expired, is_index, settings).any())
