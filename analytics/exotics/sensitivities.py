"""Greeks of any pricing function, by differences."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from analytics.european.black_scholes import DAYS_PER_YEAR, POINT, Greeks
from analytics.european.monte_carlo import Estimate
from analytics.exotics._stencils import FINE, ROUGH, Nudges, along_spot, spot_stencil
from analytics.heston.model import Heston
from analytics.numerics.arrays import Floats, as_floats
from analytics.numerics.progress import with_progress
from analytics.toolkit.elementwise import only_where, quietly

Terms = dict[str, Any]
Price = Callable[..., Floats]  # of the terms that differ from the option's own

_BATCHES = 20
_MARKET = ("spot", "years", "rate", "dividend_yield", "vol")


class GreeksEstimate(NamedTuple):
    greeks: Greeks
    standard_errors: Greeks


def exotic_greeks(pricer: Callable[..., Floats | Estimate], /, *arguments: Any, **keywords: Any) -> Greeks:
    """The Greeks of `pricer(*arguments, **keywords)`, in the units of `Greeks`.

    Differences never reach across a barrier or a lookback's extreme. Theta and charm are for time passing with the
    spot unchanged. Under Heston the vol is √v0. With two assets they are to the first, and with a basket to each asset.
    For a simulation this is `simulated_greeks` without the errors.
    """
    terms = _terms(pricer, arguments, keywords)
    if "seed" in terms:
        return simulated_greeks(pricer, **terms).greeks
    return _greeks(pricer, terms, FINE)


def simulated_greeks(pricer: Callable[..., Floats | Estimate], /, *arguments: Any, **keywords: Any) -> GreeksEstimate:
    """As `exotic_greeks`. The paths are split into 20 batches, each with its own common random numbers."""
    terms = _terms(pricer, arguments, keywords)
    if "seed" not in terms:
        raise ValueError("This takes a simulation, with paths and a seed. For any other price use exotic_greeks.")
    if terms["paths"] < 100 * _BATCHES:
        raise ValueError(f"Greeks need at least {100 * _BATCHES:,} paths.")
    seeds = np.random.SeedSequence(terms["seed"]).generate_state(_BATCHES)
    paths = terms["paths"] // _BATCHES
    each = (terms | {"paths": paths, "seed": int(seed)} for seed in with_progress(seeds.tolist(), "Simulating"))
    batches = np.array([_greeks(pricer, own, ROUGH) for own in each])
    return GreeksEstimate(Greeks(*batches.mean(axis=0)), Greeks(*batches.std(axis=0, ddof=1) / np.sqrt(_BATCHES)))


def _terms(pricer: Callable[..., Any], arguments: tuple[Any, ...], keywords: Terms) -> Terms:
    bound = inspect.signature(pricer).bind(*arguments, **keywords)
    bound.apply_defaults()
    if not ({"spot", "years", "dividend_yield"} <= bound.arguments.keys() and bound.arguments.keys() & {"vol", "v0"}):
        raise ValueError("Greeks need a function with arguments named spot, years, dividend_yield, and vol or v0.")
    return dict(bound.arguments)


@quietly
def _greeks(pricer: Callable[..., Any], terms: Terms, nudges: Nudges) -> Greeks:
    def price(**changes: Any) -> Floats:
        result = pricer(**terms | changes)
        return as_floats(result.price if isinstance(result, Estimate) else result)

    own = price()  # lets the pricer refuse what it would, before Series lose their indexes
    terms = {name: each.to_numpy() if hasattr(each, "iloc") else each for name, each in terms.items()}
    if "weights" in terms:
        return _of_each_asset(price, own, terms, nudges)
    if "v0" in terms:
        model = Heston(*(terms[name] for name in Heston._fields))
    elif isinstance(terms["vol"], Heston):
        model = terms["vol"]
    else:
        return _differences(price, own, terms, nudges)

    def at_vol(vol: Floats, **changes: Any) -> Floats:
        return price(**changes, **({"v0": vol**2} if "v0" in terms else {"vol": model._replace(v0=vol**2)}))  # type: ignore[arg-type]

    return _differences(at_vol, own, terms | {"vol": np.sqrt(as_floats(model.v0))}, nudges, model)


def _of_each_asset(price: Price, own: Floats, terms: Terms, nudges: Nudges) -> Greeks:
    spots, vols, *_ = np.broadcast_arrays(
        *(as_floats(terms[name]) for name in ("spot", "vol", "dividend_yield", "weights")), own[..., None]
    )
    results = []
    for asset, is_it in enumerate(np.eye(spots.shape[-1], dtype=bool)):

        def of_one(spot: Floats, vol: Floats, is_it: Any = is_it, **changes: Any) -> Floats:
            spot, vol = np.where(is_it, spot[..., None], spots), np.where(is_it, vol[..., None], vols)
            return price(spot=spot, vol=vol, **changes)

        results.append(_differences(of_one, own, terms | {"spot": spots[..., asset], "vol": vols[..., asset]}, nudges))
    return Greeks(*np.stack(results, axis=-1))


def _differences(price: Price, own: Floats, terms: Terms, nudges: Nudges, model: Heston | None = None) -> Greeks:
    spot, years, rate, dividend_yield, vol = (as_floats(terms.get(name, 0)) for name in _MARKET)
    stencil = spot_stencil(terms, own.shape, nudges)

    def at(**changes: Any) -> Floats:
        """The price and its first three derivatives in spot."""
        return along_spot(stencil, price(**{"spot": stencil.spots, "vol": vol} | changes))

    nudge = nudges.vol * vol
    now, higher, lower = at(), at(vol=np.asarray(vol + nudge)), at(vol=np.asarray(vol - nudge))
    per_nudge = np.where(vol > 0, 1 / nudge, 0)
    by_vol, by_vol_twice = (higher - lower) * per_nudge / 2, (higher - 2 * now + lower) * per_nudge**2
    rho = np.zeros_like(own)
    if "rate" in terms:
        # A rate moves the forward, which matters on the scale of the total vol.
        step = nudges.rate * np.clip(vol / np.sqrt(years + 1e-9), 1e-4, 0.1)
        rho = (price(spot=spot, vol=vol, rate=rate + step) - price(spot=spot, vol=vol, rate=rate - step)) / (2 * step)
    if "correlation" in terms:
        step = nudges.years * years
        ageing = (at(years=years - step) - at(years=years + step)) * np.where(years > 0, 0.5 / step, 0)
        theta, charm = ageing[:2]
    else:
        # With one asset, the pricing equation gives the passing of time, whatever dates and clocks the contract has.
        value, delta, gamma, speed = now
        carry, variance = rate - dividend_yield, vol**2
        theta = rate * value - carry * spot * delta - variance * spot**2 * gamma / 2
        charm = dividend_yield * delta - (carry + variance) * spot * gamma - variance * spot**2 * speed / 2
        if model:
            _, kappa, level, sigma, correlation = (as_floats(each) for each in model)
            drift, cross = (kappa * (level - variance) - sigma**2 / 4) / (2 * vol), correlation * sigma * vol / 2
            theta -= drift * by_vol[0] + sigma**2 * by_vol_twice[0] / 8 + cross * spot * by_vol[1]
            charm -= (drift + cross) * by_vol[1] + sigma**2 * by_vol_twice[1] / 8 + cross * spot * by_vol[2]
        theta, charm = (np.where(stencil.is_knocked_out, 0, each) for each in (theta, charm))
    figures = (
        own,
        now[1],
        now[2],
        theta / DAYS_PER_YEAR,
        by_vol[0] * POINT,
        rho * POINT,
        by_vol[1],
        by_vol_twice[0],
        charm,
    )
    return Greeks(*(only_where(each, ~np.isnan(own)) for each in figures))
