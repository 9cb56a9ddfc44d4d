"""How the price is taken to stand at a position's horizon."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

import analytics
from analytics import Leg
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.records import MarkSource
from analytics.trades.distribution import Distribution, implied_distribution, lognormal, relative_entropy
from pipelines.common.errors import NsevolError
from pipelines.market.dividends import mean_for_holder
from pipelines.trading.positions.marks.chains import Chain, Chains
from pipelines.trading.strategy.fair_prices import bent_to_prices, with_fair_vol
from pipelines.trading.strategy.figures import Assumptions
from pipelines.trading.strategy.position import Position
from pipelines.trading.strategy.terms import (
    LegColumns,
    PricingTerms,
    analytics_legs,
    horizon_of,
    leg_columns,
    pricing_terms,
)

DRIFTS = ("risk-neutral", "capm")
VOLS = ("smile", "implied", "realized")

# How closely the distribution follows the smile, and closes beyond the smile's reach, as a share of their vols.
_SMILE_ERROR = 0.005
_CLOSE_ERROR = 0.1
_BUSY_CONTRACTS = 500  # A close with this volume is trusted in full.
_REACH_OF_MISFIT = 0.25  # in standard deviations
# Closes that need more bending of the distribution than this contradict the smile, and their edge is left to show.
_MOST_BENDING = 0.02

Smiles = Callable[[int], Distribution | None]  # by listing id


@dataclass(frozen=True)
class Outlook:
    legs: list[Leg]
    market: PricingTerms
    years: float  # to the horizon
    distribution: Distribution  # of the price there
    assumptions: Assumptions
    is_off_the_smile: bool = False

    def pnl(self, final_spot: ArrayLike) -> Floats:
        return analytics.strategy_pnl(self.legs, *self.market, final_spot, years=self.years)


def _smile_distribution(chains: Chains, listing_id: int) -> Distribution | None:
    """The distribution that the smile of a listing implies. It is None if that expiry has no smile."""
    listing = chains.market.listings[listing_id]
    forward = float(listing["forward"])
    root_years = math.sqrt(listing["years"])

    option_ids = _one_quote_a_strike(chains, listing_id, forward)
    has_smile = chains.smile_vols[option_ids] > 0
    if not has_smile.any():
        return None
    vols = chains.option_arrays.vol[option_ids]
    vols[has_smile] = _smile_through_closes(chains, option_ids[has_smile], forward, root_years)
    errors = np.where(has_smile, _SMILE_ERROR, _CLOSE_ERROR)
    return implied_distribution(forward, chains.option_arrays.strike[option_ids], vols * root_years, errors)


def smiles_of(chains: Chains) -> Smiles:
    """Each is worked out once, when it is first asked for."""
    return cache(partial(_smile_distribution, chains))


def outlook_of(position: Position, drift: str, vol: str | None, smiles: Smiles | None = None) -> Outlook:
    """With no `vol` named, the smile serves if the horizon has one. Many positions can share their `smiles`."""
    chain = position.chain
    legs = leg_columns(position.legs)
    horizon = horizon_of(position, legs)

    smiles = smiles or smiles_of(chain.chains)
    smile = smiles(cast(int, position.horizon.name)) if vol in (None, "smile") else None
    if vol == "smile" and smile is None:
        raise NsevolError(
            f"{chain.symbol} has too few quotes for a smile of {position.horizon.expiry:%Y-%m-%d} on {chain.day}. "
            "Leave out --vol for a lognormal price."
        )

    drift_value = horizon.rate
    if drift == "capm":
        drift_value = _required(chain, chain.facts.capm_drift, "beta against NIFTY", "--drift")
    vol_value = position.vol
    if vol == "realized":
        vol_value = _required(chain, chain.facts.rv_30, "realized vol", "--vol")

    outlook = Outlook(
        legs=analytics_legs(legs, horizon),
        market=pricing_terms(horizon, position.vol),
        years=horizon.years,
        distribution=lognormal(horizon.forward, vol_value * math.sqrt(horizon.years)),
        assumptions=Assumptions(
            drift=drift, drift_value=drift_value, vol=vol or "implied", vol_value=vol_value, rate=horizon.rate
        ),
    )
    if smile is not None:
        outlook = _on_the_smile(outlook, legs, smile.with_mean(horizon.forward))

    if drift == "capm" and (legs.type == "EQ").any():
        mean = mean_for_holder(horizon, drift_value)
    else:
        mean = horizon.forward * math.exp((drift_value - horizon.rate) * horizon.years)
    return replace(outlook, distribution=outlook.distribution.with_mean(mean))


def _one_quote_a_strike(chains: Chains, listing_id: int, forward: float) -> Integers:
    """The ids of a listing's usable options, by strike. Of a call and a put, the one out of the money is taken."""
    options = chains.option_arrays
    listing = chains.market.listings[listing_id]
    option_ids = np.arange(listing["first_option"], listing["stop_option"])

    has_smile = chains.smile_vols[option_ids] > 0
    is_close = options.source[option_ids] == MarkSource.CLOSE
    is_out_of_the_money = options.is_call[option_ids] == (options.strike[option_ids] >= forward)
    preferred = option_ids[is_out_of_the_money & (has_smile | is_close)]
    second_best = option_ids[~is_out_of_the_money & has_smile]

    candidates = np.concatenate([preferred, second_best])
    _, first_of_each_strike = np.unique(options.strike[candidates], return_index=True)
    quotes: Integers = candidates[first_of_each_strike]
    return quotes


def _smile_through_closes(chains: Chains, option_ids: Integers, forward: float, root_years: float) -> Floats:
    """The smile's vol of each option, moved by how far the busy closes around its strike lie above the smile.

    The odds follow the smile's slope, which a misfit of that kind would distort.
    """
    options = chains.option_arrays
    smile_vols = chains.smile_vols[option_ids]
    deviations_out = np.log(options.strike[option_ids] / forward) / (smile_vols * root_years)
    distances = (deviations_out[:, None] - deviations_out) / _REACH_OF_MISFIT

    is_close = options.source[option_ids] == MarkSource.CLOSE
    trust = np.where(is_close, np.minimum(options.volume[option_ids] / _BUSY_CONTRACTS, 1), 0.0)
    weights = np.exp(-(distances**2) / 2) * trust

    misfits = np.nan_to_num(options.vol[option_ids] - smile_vols)
    vols: Floats = smile_vols + weights @ misfits / (weights.sum(axis=1) + 1)
    return vols


def _required(chain: Chain, value: float | None, meaning: str, flag: str) -> float:
    if not value:
        raise NsevolError(
            f"{chain.symbol} has no {meaning} on {chain.day}: that takes 30 days of prices. "
            f"Load more, or leave out {flag}."
        )
    return float(value)


def priced_distribution(smile: Distribution, legs: LegColumns, years: float) -> Distribution | None:
    """A close is never quite on the smile. That noise is no edge, so the distribution is bent to the legs' prices.

    It is None if they are too far off for that.
    """
    bent = bent_to_prices(smile, legs, years)
    return bent if relative_entropy(bent, smile) < _MOST_BENDING else None


def _on_the_smile(outlook: Outlook, legs: LegColumns, smile: Distribution) -> Outlook:
    bent = priced_distribution(smile, legs, outlook.years)
    distribution = bent or smile
    vol_value = distribution.log_deviation / math.sqrt(outlook.years)
    return replace(
        outlook,
        legs=[with_fair_vol(leg, distribution, outlook.years, outlook.market.vol) for leg in outlook.legs],
        distribution=distribution,
        assumptions=replace(outlook.assumptions, vol="smile", vol_value=vol_value),
        is_off_the_smile=bent is None,
    )
