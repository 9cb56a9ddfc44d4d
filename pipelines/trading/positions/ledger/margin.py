"""What the clearing house would block for a holding, and how many lots the day's volume allows."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analytics.positions.sizing import fill_lots_of_volume, fill_position_margins
from pipelines.common.settings import Settings
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short
from pipelines.trading.positions.ledger.holding import Holding, debits_of, netted
from pipelines.trading.positions.marks.chains import Chain, Chains
from pipelines.trading.positions.marks.legs import PositionArrays, as_positions
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.results.figures import Margin


def margin_of(holding: Holding) -> Margin:
    """Shares are paid for in full, and offset nothing."""
    chain = holding.chain
    contracts = netted(holding.legs[holding.legs.type != "EQ"])
    if contracts.empty:
        return Margin(span=0.0, exposure=0.0, hedge_benefit=0.0)
    together = _margins(chain.chains, as_positions(contracts, contracts.underlying_id), [chain.underlying_id])
    apart = _margins(chain.chains, as_positions(contracts, contracts.label), [chain.underlying_id] * len(contracts))
    return Margin(
        span=float(together.span.sum(skipna=False)),
        exposure=float(together.exposure.sum(skipna=False)),
        hedge_benefit=max(float(apart.to_numpy().sum() - together.to_numpy().sum()), 0.0),
    )


def position_margins(chains: Chains, legs: Legs) -> "pd.Series[float]":
    """The whole margin of the position in each symbol, by underlying id."""
    positions = as_positions(legs, legs.underlying_id)
    margins = _margins(chains, positions, positions.ids.tolist())
    return margins.span + margins.exposure


def _lots_of_volume(chains: Chains, legs: Legs, settings: Settings) -> "pd.Series[float]":
    """How many times the position in each symbol could be traded within the day's volume, by underlying id."""
    positions = as_positions(legs, legs.underlying_id)
    lots = np.empty(len(positions.ids))
    fill_lots_of_volume(positions.legs, positions.starts, chains.market.listings, settings.costs.max_volume_share, lots)
    return pd.Series(lots, positions.ids)


def lots_allowed(chains: Chains, legs: Legs, capital: float, settings: Settings) -> pd.DataFrame:
    """Sizes the position in each symbol as a backtest would, by underlying id.

    Each has the margin and debit that one lot has `needed`, and the `lots` allowed, which are 0 in a ban.
    """
    debits = debits_of(legs).groupby(legs.underlying_id).sum(skipna=False)
    needed = position_margins(chains, legs) + debits.clip(lower=0)
    within_volume = _lots_of_volume(chains, legs, settings)
    lots = (capital // needed).clip(upper=within_volume)
    is_banned = chains.facts.ban_status.loc[needed.index].eq(True).fillna(False)
    return pd.DataFrame({"needed": needed, "lots": lots.mask(is_banned & lots.notna(), 0.0)})


def margin_warnings(holdings: Sequence[Holding], margins: Sequence[Margin], settings: Settings) -> Iterator[str]:
    chains = [holding.chain for holding, margin in zip(holdings, margins, strict=True) if margin.total]
    with_short_history = [chain.symbol for chain in chains if _has_short_history(chain)]
    if with_short_history:
        yield f"The margin of {', '.join(with_short_history)} {TOO_SHORT_FOR_MARGIN}"
    without_list = [chain.symbol for chain in chains if _lacks_list(chain, settings)]
    if without_list:
        yield f"The margin of {', '.join(without_list)} {NO_EXPOSURE_LIST}"


def _margins(chains: Chains, positions: PositionArrays, underlying_ids: list[int]) -> pd.DataFrame:
    """The `span` and `exposure` margin of each position, whose underlyings are given in the same order."""
    margins = np.empty((len(positions.ids), 2))
    terms = chains.market.margin_terms[underlying_ids]
    fill_position_margins(positions.legs, positions.starts, chains.market.listings, terms, margins)
    return pd.DataFrame(margins, positions.ids, ["span", "exposure"])


def _has_short_history(chain: Chain) -> bool:
    return bool(is_history_too_short([chain.facts.margin_vol_source], [chain.facts.observations])[0])


def _lacks_list(chain: Chain, settings: Settings) -> bool:
    facts = chain.chains.facts.loc[[chain.underlying_id]].assign(trade_date=pd.Timestamp(chain.day))
    return bool(lacks_exposure_list(facts, settings)[0])
