"""What a backtest's fills cost. The loop knows nothing of costs: they are worked out here, from its ledger."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from analytics.numerics.arrays import Flags, Floats
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import EntryKind
from analytics.positions.records import OptionArrays
from pipelines.common.settings import Settings
from pipelines.trading.backtest.history import History
from pipelines.trading.positions.ledger.charges import delivered_value, expiry_charges, trading_charges
from pipelines.trading.positions.ledger.entries import as_expired, as_fills
from pipelines.trading.positions.ledger.spreads import Liquidity
from pipelines.trading.positions.ledger.ways_out import Contracts, bounded_costs


@dataclass(frozen=True)
class CostedFills:
    """Each array has an element for each purchase, sale and expiry."""

    entries: Records  # the ledger's Entry for it
    fills: Records  # the MarketAtFill that says how the market was
    is_expiry: Flags
    charges: Floats
    slippage: Floats  # the spread and the impact included
    spread: Floats
    impact: Floats  # NaN if the vol or the volume is unknown


def costed(
    entries: Records, fills: Records, history: History, options: OptionArrays, settings: Settings
) -> CostedFills:
    """`entries` are all that the ledger holds, and each of the `fills` names its own by id."""
    entries = entries[fills["entry_id"]]
    is_expiry = entries["kind"] == EntryKind.EXPIRY
    underlying_ids = fills["underlying_id"]
    market = Liquidity(
        spot=history.market.underlyings["spot"][underlying_ids],
        is_index=history.market.underlyings["is_index"][underlying_ids],
        is_on_bse=history.is_on_bse[underlying_ids],
        vol=fills["vol"],
        delta=fills["delta"],
        lot_size=fills["lot_size"],
        volume=fills["volume"],
        open_interest=fills["open_interest"],
    )

    traded = as_fills(entries)
    charges = trading_charges(traded, market.is_on_bse, settings).total
    if is_expiry.any():
        expired = as_expired(entries[is_expiry], history.market.ends["final_price"])
        position_ids = (entries["owner_id"] * len(history.market.ends) + entries["series_id"])[is_expiry]
        charges[is_expiry] = expiry_charges(expired, market.is_index[is_expiry], settings, position_ids).total

    # A listing is one expiry on one day, so with the trade it tells which legs were closed together.
    listing_ids = np.where(is_expiry, NONE, fills["listing_id"])
    is_closed_in_listing = entries["is_close"] & (listing_ids != NONE)
    closing_ids = np.where(is_closed_in_listing, entries["owner_id"] * len(history.market.listings) + listing_ids, NONE)
    contracts = Contracts(
        listings=history.market.listings, options=options, listing_id=listing_ids, option_id=fills["option_id"]
    )
    estimates = bounded_costs(traded, market, contracts, closing_ids, charges, settings)
    return CostedFills(
        entries=entries,
        fills=fills,
        is_expiry=is_expiry,
        charges=charges,
        slippage=np.where(is_expiry, 0.0, estimates.total),
        spread=np.where(is_expiry, 0.0, estimates.spread),
        impact=np.where(is_expiry, 0.0, estimates.impact),
    )


def joined_costs(parts: Sequence[CostedFills]) -> CostedFills:
    columns = {field.name: [getattr(part, field.name) for part in parts] for field in fields(CostedFills)}
    # Naming the dtype saves numpy from comparing those of all the records, field by field.
    return CostedFills(**{name: np.concatenate(arrays, dtype=arrays[0].dtype) for name, arrays in columns.items()})


def has_deliveries(costs: CostedFills, history: History, settings: Settings) -> bool:
    """Whether any contract was held to an expiry at which it would bring shares, or take them."""
    expired = as_expired(costs.entries[costs.is_expiry], history.market.ends["final_price"])
    is_index = history.market.underlyings["is_index"][costs.fills["underlying_id"][costs.is_expiry]]
    return bool(delivered_value(expired, is_index, settings).any())
