"""How the price is taken to stand at a position's horizon, and its legs in the terms of the odds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics import Leg
from analytics.numerics.arrays import Floats
from analytics.positions.records import MarkSource
from analytics.trades.distribution import Distribution, implied_distribution, lognormal, relative_entropy, tilted
from pipelines.common.errors import NsevolError
from pipelines.market.dividends import mean_for_holder, with_carry_forgone
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.marks.legs import KINDS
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


def smile_distribution(chain: Chain, horizon: Any) -> Distribution | None:
    """None where that expiry has no smile."""
    series = chain.chains.market.listings[horizon.name]
    rows = slice(series["first_option"], series["stop_option"])
    own = SimpleNamespace(**{name: values[rows] for name, values in chain.chains.option_arrays._asdict().items()})
    own.smile_iv = chain.chains.smile_vols[rows]
    has_smile = own.smile_iv > 0
    is_close = own.source == MarkSource.CLOSE
    is_outward = own.is_call == (own.strike >= horizon.forward)
    usable = np.flatnonzero(has_smile | (is_close & is_outward))
    usable = usable[np.argsort(~is_outward[usable], kind="stable")]
    quotes = usable[
        np.unique(own.strike[usable], return_index=True)[1]
    ]  # one for each strike, the outward if it can be
    on_smile, vols, root_years = quotes[has_smile[quotes]], own.vol.copy(), math.sqrt(horizon.years)
    if not len(on_smile):
        return None
    # The odds follow the smile's slope, which shows how far the busy closes around each strike lie above it.
    away = np.log(own.strike[on_smile] / horizon.forward) / (own.smile_iv[on_smile] * root_years)
    trust = is_close[on_smile] * np.minimum(own.volume[on_smile] / _BUSY_CONTRACTS, 1)
    weights = np.exp(-(((away[:, None] - away) / _REACH_OF_MISFIT) ** 2) / 2) * trust
    misfit = weights @ np.nan_to_num((own.vol - own.smile_iv)[on_smile]) / (weights.sum(axis=1) + 1)
    vols[on_smile] = own.smile_iv[on_smile] + misfit
    errors = np.where(has_smile[quotes], _SMILE_ERROR, _CLOSE_ERROR)
    return implied_distribution(horizon.forward, own.strike[quotes], vols[quotes] * root_years, errors)


def outlook_of(
    position: Position, drift: str, vol: str | None, smile_of: Callable[..., Distribution | None] = smile_distribution
) -> Outlook:
    """With no `vol` named, the smile serves if the horizon has one."""
    legs = _columns(position.legs, "type", "quantity", "price", "fair_price", "strike", "years", "vol", "forward")
    chain, horizon = position.chain, _with_own_forward(position.horizon, legs)
    rate, years, root_years = float(horizon.rate), float(horizon.years), math.sqrt(horizon.years)
    smile = smile_of(chain, position.horizon) if vol in (None, "smile") else None
    if vol == "smile" and smile is None:
        raise NsevolError(
            f"{chain.symbol} has too few quotes for a smile of {horizon.expiry:%Y-%m-%d} on {chain.day}. "
            "Leave out --vol for a lognormal price."
        )
    growth = _known(position, chain.facts.capm_drift, "beta against NIFTY", "--drift") if drift == "capm" else rate
    level = _known(position, chain.facts.rv_30, "realized vol", "--vol") if vol == "realized" else position.vol
    outlook = Outlook(
        _engine_legs(legs, horizon),
        (horizon.spot, rate, rate - math.log(horizon.forward / horizon.spot) / years, position.vol),
        years,
        lognormal(horizon.forward, level * root_years),
        Assumptions(drift, growth, vol or "implied", level, rate),
    )
    if smile:
        outlook = _on_the_smile(outlook, legs, smile.with_mean(horizon.forward))
    is_holder = drift == "capm" and (legs.type == "EQ").any()
    mean = mean_for_holder(horizon, growth) if is_holder else horizon.forward * math.exp((growth - rate) * years)
    return replace(outlook, distribution=outlook.distribution.with_mean(mean))


def _columns(table: pd.DataFrame, *names: str) -> SimpleNamespace:
    """A scan judges hundreds of positions, over which pandas would take ten times as long."""
    return SimpleNamespace(**{name: table[name].to_numpy() for name in names})


def _known(position: Position, value: float | None, meaning: str, flag: str) -> float:
    if not value:
        raise NsevolError(
            f"{position.chain.symbol} has no {meaning} on {position.chain.day}: that takes 30 days of prices. "
            f"Load more, or leave out {flag}."
        )
    return float(value)


def _with_own_forward(horizon: Any, legs: Any) -> Any:
    """Where only a future expires at the horizon, its price is the forward, and not the options' parity."""
    is_expiring = legs.years == horizon.years
    is_own = is_expiring.any() and (legs.type[is_expiring] == "FUT").all()
    return SimpleNamespace(**horizon.to_dict() | ({"forward": legs.fair_price[is_expiring][0]} if is_own else {}))


def _engine_legs(legs: Any, horizon: Any) -> list[Leg]:
    is_future = legs.type == "FUT"
    # A later future keeps today's distance from the first, which ends at spot.
    first = next(iter(legs.fair_price[is_future & (legs.years == horizon.years)]), horizon.forward)
    price = np.where(legs.type == "EQ", with_carry_forgone(legs.price, horizon), legs.price)
    forward = np.where(is_future, legs.forward + horizon.forward - first, legs.forward)
    return list(
        map(Leg, map(KINDS.__getitem__, legs.type), legs.quantity, price, legs.strike, legs.years, legs.vol, forward)
    )


def _on_the_smile(outlook: Outlook, legs: Any, smile: Distribution) -> Outlook:
    """A close is never quite on the smile. That noise is no edge, so the distribution is bent to the legs' prices."""
    own = (legs.strike > 0) & (legs.years == outlook.years)
    is_call, quantity, strike = legs.type[own] == "CE", legs.quantity[own], legs.strike[own]
    fair = analytics.european_price(legs.forward[own], strike, outlook.years, 0, 0, legs.vol[own], is_call)
    misses = quantity @ (smile.payoffs(strike, is_call) - fair[:, None])
    bent = tilted(smile, smile.mean, misses[None] / (1e-5 * np.abs(quantity) @ fair + 1e-9)) if own.any() else smile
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
