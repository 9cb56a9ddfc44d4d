"""The model that turns a listed option's price into a vol, and a vol into its price and Greeks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics.american.implied import american_vol_codes
from analytics.chains.forwards import spot_and_yield
from analytics.european.implied import implied_vol_codes
from analytics.numerics.arrays import Codes, Floats, Integers
from pipelines.common.settings import Model

EXPIRY_TERMS = ("spot", "forward", "years", "rate")
TERMS = ("strike", "is_call", "is_american", *EXPIRY_TERMS)

Terms = Mapping[str, NDArray[Any]]  # each of TERMS, with a row per option


def vols_of(price: Floats, terms: Terms, model: Model) -> tuple[Floats, Codes]:
    """Each price's vol, and its status as a place in `analytics.european.implied.STATUSES`."""
    european = (terms[name] for name in ("forward", "strike", "years", "rate", "is_call"))
    vol, status = implied_vol_codes(price, *european, solver=model.iv_solver)
    rows = np.flatnonzero(terms["is_american"] & (terms["years"] > 0) & (terms["forward"] > 0))
    if len(rows):
        vol[rows], status[rows] = american_vol_codes(price[rows], *_american(terms, rows), terms["is_call"][rows])
    return vol, status


def greeks_at(vol: Floats, terms: Terms, model: Model) -> analytics.Greeks:
    # A dividend yield implied over a few days is noise that would swamp theta, so the forward is discounted instead.
    dividend_yield = model.dividend_yield if model.forward == "spot" else 0.0
    strike, years, rate, is_call = (terms[name] for name in ("strike", "years", "rate", "is_call"))
    spot = terms["forward"] * np.exp((dividend_yield - rate) * years)
    greeks = analytics.greeks(spot, strike, years, rate, dividend_yield, vol, is_call)
    rows = np.flatnonzero(terms["is_american"] & (vol > 0) & (years > 0))
    if len(rows):
        american = analytics.american_greeks(*_american(terms, rows), vol[rows], is_call[rows])
        for values, replacements in zip(greeks, american, strict=True):
            values[rows] = replacements
    return greeks


def _american(terms: Terms, rows: Integers) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Exercise pays the true spot, so here the forward's basis has to be a yield."""
    spot, forward, years, rate = (terms[name][rows] for name in EXPIRY_TERMS)
    spot, dividend_yield = spot_and_yield(spot, forward, years, rate)
    return spot, terms["strike"][rows], years, rate, dividend_yield
