"""One ticket's figures in every symbol at once. They are those that `strategy` gives for one lot."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.marks import NET_GREEKS
from pipelines.trading.positions.ledger.costs import order_costs
from pipelines.trading.positions.ledger.holding import debits_of
from pipelines.trading.positions.ledger.margin import lots_of_volume, position_margins
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.legs import horizon_vols

# The part of the gap between implied and realized vol that hedged straddles have gone on to earn, and the widest gap
# that counts. Beyond it there is usually a reason, such as an event ahead or one wild day behind.
_EARNED_SHARE, _WIDEST_RATIO = 0.1, 1.5


def trade_figures(chains: Chains, legs: pd.DataFrame, count: int, settings: Settings) -> pd.DataFrame:
    """A row for each position of `count` legs, with all that needs no odds."""

    def by_trade(values: Any) -> Any:
        return np.asarray(values).reshape(-1, count)

    facts, is_contract = chains.facts.iloc[legs.underlying_id[::count]].reset_index(drop=True), legs.type != "EQ"
    horizon = chains.expiries.iloc[by_trade(legs.listing_id).min(axis=1)].reset_index()
    vol = horizon_vols(chains, legs).to_numpy()
    symbols, spots = (facts[name].repeat(count).to_numpy() for name in ("symbol", "spot"))
    levies, estimates = order_costs(chains.day, symbols, legs, spots, vol.repeat(count), settings)
    table = pd.DataFrame(
        {
            "symbol": facts.symbol,
            "expiry": horizon.expiry,
            "net_debit": by_trade(debits_of(legs)).sum(axis=1),
            "margin": position_margins(chains, legs).to_numpy(),
            "cost_to_open": by_trade(levies.total + estimates.total).sum(axis=1),
            "least_volume": np.fmin.reduce(by_trade(legs.volume.where(is_contract)), axis=1),
            "least_open_interest": np.fmin.reduce(
                by_trade((legs.open_interest / legs.lot_size).where(is_contract)), axis=1
            ),
            **{name: by_trade(legs.quantity * legs[name]).sum(axis=1) for name in NET_GREEKS},
            "spot": horizon.spot,
            "iv": vol,
            "iv_rv_ratio": facts.iv_30 / facts.rv_30,
            "iv_rv_ratio_ex_earnings": facts.iv_30_ex_earnings / facts.rv_30,
            "rv_30_largest_day_share": facts.largest_day_share,
            "days_to_results": (facts.next_earnings_date - pd.Timestamp(chains.day)).dt.days.astype(float),
            "is_banned": facts.ban_status,
            "is_modelled": by_trade(legs.price_source != "close").any(axis=1),
            "has_results": facts.next_earnings_date <= horizon.expiry,
            "lots_of_volume": lots_of_volume(chains, legs, settings).to_numpy(),
            "row": horizon["index"],
            "place": legs.underlying_id[::count].to_numpy(),
            "first_leg": np.arange(0, len(legs), count),
        }
    )
    return table.assign(score=_score(table, horizon.years))


def written(legs: pd.DataFrame) -> Iterator[str]:
    """As `strategy` takes them."""
    for type, lots, strike, expiry in zip(
        legs.type, legs.quantity / legs.lot_size, legs.strike, legs.expiry, strict=True
    ):
        yield (
            f"{lots:+g}{type}"
            + (f"{strike:.10g}" if strike > 0 else "")
            + ("" if type == "EQ" else f"/{expiry:%Y-%m-%d}")
        )


def _score(table: pd.DataFrame, years: "pd.Series[float]") -> "pd.Series[float]":
    """What rich or cheap vol may earn, less the cost to open and close, in standard deviations of the trade's P&L.

    It uses the symbol's vols and not the legs' closes, so a close that is out of line earns nothing. Dividing by the
    deviation keeps a high vol or a large premium from counting for itself. Vol that is rich before results is not
    counted.
    """
    variance = (table.spot * table.iv) ** 2 * years
    of_variance = table.gamma * variance / 2
    ratio = table.iv_rv_ratio.clip(1 / _WIDEST_RATIO, _WIDEST_RATIO).mask(table.has_results, 1.0)
    edge = of_variance * (ratio ** (-2 * _EARNED_SHARE) - 1)
    score: pd.Series[float] = (edge - 2 * table.cost_to_open) / (table.delta**2 * variance + 2 * of_variance**2) ** 0.5
    return score
