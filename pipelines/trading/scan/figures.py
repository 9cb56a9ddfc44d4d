"""One strategy's figures in every symbol at once. They are those that `strategy` gives for one lot."""

import numpy as np
import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.reading import declared
from pipelines.trading.positions.ledger.costs import order_costs
from pipelines.trading.positions.ledger.holding import debits_of
from pipelines.trading.positions.ledger.margin import lots_allowed, position_margins
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import horizon_vols
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.scan.tables import TradeRow, TradeRows

# The part of the gap between implied and realized vol that hedged straddles have gone on to earn.
_EARNED_SHARE = 0.1
# The widest gap that counts. Beyond it there is usually a reason, such as an event ahead or one wild day behind.
_WIDEST_RATIO = 1.5


def trade_figures(chains: Chains, strategy: str, legs: Legs, capital: float | None, settings: Settings) -> TradeRows:
    """Works out all that needs no odds, for the trade in each underlying of `legs`."""
    # Each of these is indexed by underlying id.
    vols = horizon_vols(chains, legs)
    facts = chains.facts.loc[vols.index]
    horizon_ids = legs.listing_id.groupby(legs.underlying_id).min()
    horizons = horizon_ids.to_frame("horizon_id").join(chains.expiries[["expiry", "spot", "years"]], on="horizon_id")
    sums = _sums_over_legs(chains, legs, vols, settings)
    liquidity = _least_liquidity(legs)

    trades = pd.DataFrame(
        {
            "strategy": strategy,
            "underlying_id": vols.index.to_series(),
            "horizon_id": horizons.horizon_id,
            "has_results": facts.next_earnings_date <= horizons.expiry,
            "symbol": facts.symbol,
            "expiry": horizons.expiry,
            "net_debit": sums.net_debit,
            "margin": position_margins(chains, legs),
            "cost_to_open": sums.cost_to_open,
            "least_volume": liquidity.volume,
            "least_open_interest": liquidity.open_interest,
            "days_to_results": (facts.next_earnings_date - pd.Timestamp(chains.day)).dt.days.astype(float),
            "is_banned": facts.ban_status,
            "is_modelled": (legs.price_source != "close").groupby(legs.underlying_id).any(),
            "spot": horizons.spot,
            "iv": vols,
            "iv_rv_ratio": facts.iv_30 / facts.rv_30,
            **{greek: sums[greek] for greek in NET_GREEKS},
            "lots": np.nan,
            "iv_rv_ratio_ex_earnings": facts.iv_30_ex_earnings / facts.rv_30,
            "rv_30_largest_day_share": facts.largest_day_share,
        }
    )
    trades["score"] = _score(trades, horizons.years)
    if capital:
        trades["lots"] = lots_allowed(chains, legs, capital, settings).lots
    return declared(TradeRow, trades).reset_index(drop=True)


def _sums_over_legs(chains: Chains, legs: Legs, vols: "pd.Series[float]", settings: Settings) -> pd.DataFrame:
    """Adds up each trade's `net_debit`, `cost_to_open` and Greeks. A sum is unknown if any of its parts is."""
    charges, market_costs = order_costs(chains, legs, vols.loc[legs.underlying_id], settings)
    by_leg = pd.DataFrame({greek: legs.quantity * legs[greek] for greek in NET_GREEKS})
    by_leg["net_debit"] = debits_of(legs)
    by_leg["cost_to_open"] = charges.total + market_costs.total
    return by_leg.groupby(legs.underlying_id).sum(skipna=False)


def _least_liquidity(legs: Legs) -> pd.DataFrame:
    """Finds the least `volume` and `open_interest` among each trade's contracts. Both are counted in contracts."""
    is_contract = legs.type != "EQ"
    by_leg = pd.DataFrame(
        {
            "volume": legs.volume.where(is_contract),
            "open_interest": (legs.open_interest / legs.lot_size).where(is_contract),
        }
    )
    return by_leg.groupby(legs.underlying_id).min()


def _score(trades: pd.DataFrame, years: "pd.Series[float]") -> "pd.Series[float]":
    """Estimates what rich or cheap vol may earn, less the cost to open and close, in deviations of the trade's P&L.

    It uses the symbol's vols and not the legs' closes, so a close that is out of line earns nothing. Dividing by the
    standard deviation keeps a high vol or a large premium from counting for itself. Vol that is rich before results is
    not counted.
    """
    price_variance = (trades.spot * trades.iv) ** 2 * years
    gamma_pnl = trades.gamma * price_variance / 2  # if the price moves as much as is implied
    richness = trades.iv_rv_ratio.clip(1 / _WIDEST_RATIO, _WIDEST_RATIO).mask(trades.has_results, 1.0)
    edge = gamma_pnl * (richness ** (-2 * _EARNED_SHARE) - 1)
    pnl_deviation = (trades.delta**2 * price_variance + 2 * gamma_pnl**2) ** 0.5
    score: pd.Series[float] = (edge - 2 * trades.cost_to_open) / pnl_deviation
    return score
