"""How the price is taken to stand at a position's horizon, and its legs in the terms of the odds."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics import Leg
from analytics.numerics.arrays import Floats
from analytics.trades.distribution import Distribution, implied_distribution, lognormal, relative_entropy, tilted
from pipelines.common.errors import NsevolError
from pipelines.market.dividends import mean_for_holder, with_carry_forgone
from pipelines.trading.marks.legs import KINDS, OPTIONS
from pipelines.trading.strategy.figures import Assumptions
from pipelines.trading.strategy.position import Position

DRIFTS, VOLS = ("risk-neutral", "capm"), ("smile", "implied", "realized")

# How closely the distribution follows the smile, and closes beyond the smile's reach, as a share of their vols.
_SMILE_ERROR, _CLOSE_ERROR = 0.005, 0.1
_BUSY_CONTRACTS, _REACH_OF_MISFIT = 500, 0.25  # the second in standard deviations
# Closes that need more bending of the distribution than this contradict the smile, and their edge is left to show.
_MOST_BENDING = 0.02


@dataclass(frozen=True)
class Outlook:
    legs: list[Leg]
    market: tuple[float, float, float, float]  # spot, rate, dividend yield and vol, as `strategy_odds` takes them
    years: float
    distribution: Distribution
    assumptions: Assumptions
    is_off_the_smile: bool = False

    def pnl(self, final_spot: Any) -> Floats:
        return analytics.strategy_pnl(self.legs, *self.market, final_spot, years=self.years)


def outlook_of(position: Position, drift: str, vol: str | None) -> Outlook:
    """With no `vol` named, the smile serves if the horizon has one."""
    chain, horizon = position.chain, _with_own_forward(position)
    rate, years, root_years = float(horizon.rate), float(horizon.years), math.sqrt(horizon.years)
    smile = _smile_distribution(position) if vol in (None, "smile") else None
    if vol == "smile" and smile is None:
        raise NsevolError(
            f"{chain.symbol} has too few quotes for a smile of {horizon.expiry:%Y-%m-%d} on {chain.day}. "
            "Leave out --vol for a lognormal price."
        )
    growth = _known(position, chain.facts.capm_drift, "beta against NIFTY", "--drift") if drift == "capm" else rate
    level = _known(position, chain.facts.rv_30, "realized vol", "--vol") if vol == "realized" else position.vol
    outlook = Outlook(
        _engine_legs(position, horizon),
        (horizon.spot, rate, rate - math.log(horizon.forward / horizon.spot) / years, position.vol),
        years,
        lognormal(horizon.forward, level * root_years),
        Assumptions(drift, growth, vol or "implied", level, rate),
    )
    if smile:
        outlook = _on_the_smile(outlook, position, smile.with_mean(horizon.forward))
    is_holder = drift == "capm" and (position.legs.type == "EQ").any()
    mean = mean_for_holder(horizon, growth) if is_holder else horizon.forward * math.exp((growth - rate) * years)
    return replace(outlook, distribution=outlook.distribution.with_mean(mean))


def _known(position: Position, value: float | None, meaning: str, flag: str) -> float:
    if not value:
        raise NsevolError(
            f"{position.chain.symbol} has no {meaning} on {position.chain.day}: that takes 30 days of prices. "
            f"Load more, or leave out {flag}."
        )
    return float(value)


def _with_own_forward(position: Position) -> "pd.Series[Any]":
    """Where only a future expires at the horizon, its price is the forward, and not the options' parity."""
    horizon = position.horizon.copy()
    expiring = position.legs[position.legs.expiry == horizon.expiry]
    if len(expiring) and (expiring.type == "FUT").all():
        horizon["forward"] = expiring.fair_price.iloc[0]
    return horizon


def _engine_legs(position: Position, horizon: "pd.Series[Any]") -> list[Leg]:
    legs = position.legs
    is_future, is_expiring = legs.type == "FUT", legs.expiry == horizon.expiry
    # A later future keeps today's distance from the first, which ends at spot.
    first = next(iter(legs.fair_price[is_future & is_expiring]), horizon.forward)
    terms = legs[["type", "quantity", "price", "strike", "years", "vol", "forward"]].assign(
        price=legs.price.mask(legs.type == "EQ", with_carry_forgone(legs.price, horizon)),
        forward=legs.forward.mask(is_future, legs.forward + horizon.forward - first),
    )
    return [Leg(KINDS[type], *numbers) for type, *numbers in terms.itertuples(index=False)]


def _smile_distribution(position: Position) -> Distribution | None:
    options, horizon = position.chain.options, position.horizon
    own = options[options.expiry == horizon.expiry]
    own = own[(own.smile_iv > 0) | (own.price_source == "close")]
    is_outward = (own.option_type == "CE") == (own.strike >= horizon.forward)
    quotes = own.assign(is_outward=is_outward)[is_outward | (own.smile_iv > 0)].sort_values("is_outward")
    quotes = quotes.drop_duplicates("strike", keep="last")
    if not (quotes.smile_iv > 0).any():
        return None
    root_years, on_smile = math.sqrt(horizon.years), quotes[quotes.smile_iv > 0]
    total_vols = (on_smile.smile_iv + _local_misfit(on_smile, horizon)).reindex(quotes.index).fillna(
        quotes.vol
    ) * root_years
    errors = np.where(quotes.smile_iv > 0, _SMILE_ERROR, _CLOSE_ERROR)
    return implied_distribution(horizon.forward, quotes.strike.to_numpy(), total_vols.to_numpy(), errors)


def _local_misfit(quotes: pd.DataFrame, horizon: "pd.Series[Any]") -> Floats:
    """How far the busy closes around each strike lie above the smile. Odds follow its slope, which shows it."""
    away = np.log(quotes.strike.to_numpy() / horizon.forward) / (quotes.smile_iv.to_numpy() * math.sqrt(horizon.years))
    trust = (quotes.price_source == "close") * (quotes.volume / _BUSY_CONTRACTS).clip(upper=1)
    weights = np.exp(-(((away[:, None] - away) / _REACH_OF_MISFIT) ** 2) / 2) * trust.to_numpy(np.float64)
    misfit: Floats = weights @ (quotes.vol - quotes.smile_iv).fillna(0).to_numpy() / (weights.sum(axis=1) + 1)
    return misfit


def _on_the_smile(outlook: Outlook, position: Position, smile: Distribution) -> Outlook:
    """A close is never quite on the smile. That noise is no edge, so the distribution is bent to the legs' prices."""
    legs = position.legs
    own = legs[legs.type.isin(OPTIONS) & (legs.expiry == position.horizon.expiry)]
    is_call, quantity = (own.type == "CE").to_numpy(), own.quantity.to_numpy()
    fair = analytics.european_price(own.forward, own.strike, own.years, 0, 0, own.vol, is_call)
    misses = quantity @ (smile.payoffs(own.strike, is_call) - fair[:, None])
    bent = tilted(smile, smile.mean, misses[None] / (1e-5 * np.abs(quantity) @ fair + 1e-9)) if len(own) else smile
    is_off = not relative_entropy(bent, smile) < _MOST_BENDING
    chosen = smile if is_off else bent
    vol = chosen.log_deviation / math.sqrt(outlook.years)
    return replace(
        outlook,
        legs=[_fair_beyond(leg, chosen, outlook) for leg in outlook.legs],
        distribution=chosen,
        assumptions=replace(outlook.assumptions, vol="smile", vol_value=vol),
        is_off_the_smile=is_off,
    )


def _fair_beyond(leg: Any, distribution: Distribution, outlook: Outlook) -> Leg:
    """A later option, with the vol that leaves it at the horizon with a value whose mean is today's."""
    if leg.kind not in ("call", "put") or leg.years <= outlook.years:
        return leg  # type: ignore[no-any-return]
    from scipy.optimize import brentq  # It takes a fifth of a second, and few positions need it.

    is_call, strike = leg.kind == "call", leg.strike * distribution.mean / leg.forward
    worth = analytics.european_price(distribution.mean, strike, leg.years, 0, 0, leg.vol, is_call)

    def excess(vol_left: float) -> float:
        return float(distribution.payoffs(strike, is_call, vol_left) @ distribution.weights - worth)

    vol_left = brentq(excess, 0, 10) if excess(0) < 0 < excess(10) else 0.0
    spent = outlook.market[-1] ** 2 * outlook.years
    return Leg(*leg)._replace(vol=math.sqrt((vol_left**2 + spent) / leg.years))
