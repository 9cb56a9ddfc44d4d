"""The price at which a trade is reckoned, for screens and strategies alike."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.chains.forwards import spot_and_yield
from analytics.numerics.arrays import Floats
from pipelines.common.settings import Model
from pipelines.market.pricing import EXPIRY_TERMS, Terms, greeks_at, vols_of

NET_GREEKS = ("delta", "gamma", "theta", "vega")


def terms_of(options: pd.DataFrame) -> Terms:
    """From rows of `options` joined to their expiries."""
    terms = {name: _floats(options[name]) for name in ("strike", *EXPIRY_TERMS)}
    return terms | {
        "is_call": (options.option_type == "CE").to_numpy(),
        "is_american": (options.exercise_style == "american").to_numpy(),
    }


def with_edge_vols(vol: Any, price: Any, terms: Terms, model: Model) -> Floats:
    """The vols of the `fairly_priced` macro, and those that its prices imply just beyond the smile."""
    vols = np.array(vol, dtype=np.float64)
    beyond = np.flatnonzero(np.isnan(vols) & ~np.isnan(price))
    vols[beyond], _ = vols_of(np.asarray(price)[beyond], {name: each[beyond] for name, each in terms.items()}, model)
    return vols


def marked(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Rows of the `fairly_priced` macro, each with its vol, and the price and Greeks at that vol."""
    terms = terms_of(options)
    vol = with_edge_vols(options.vol, options.price, terms, model)
    greeks = greeks_at(vol, terms, model)
    return options.assign(
        vol=vol,
        price=options.price.where(options.price_source == "close", greeks.price),
        price_source=options.price_source.where(vol > 0, "none"),
        **{name: getattr(greeks, name) for name in NET_GREEKS},
    )


def with_carry(rows: pd.DataFrame) -> pd.DataFrame:
    """With the `spot` and `dividend_yield` that give each row's forward."""
    spot, dividend_yield = spot_and_yield(*(_floats(rows[name]) for name in EXPIRY_TERMS))
    return rows.assign(spot=spot, dividend_yield=dividend_yield)


def _floats(column: "pd.Series[float]") -> Floats:
    return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
