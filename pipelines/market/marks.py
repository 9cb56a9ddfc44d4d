"""The price at which a trade is reckoned, for screens and strategies alike."""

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


def marked(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """With `price`, `vol`, `price_source` ("close", "smile" or "none") and the Greeks at that vol."""
    # A warehouse of format 1 has no fair prices until a run has migrated it.
    is_unjudged = options.fair_price_source.isna()
    is_reliable = (options.fair_price_source == "close") | (
        is_unjudged & (options.price_quality == "closing") & options.iv.notna()
    )
    vol = np.where(is_reliable, options.iv, options.smile_iv)
    # Just beyond a smile's reach there is a fair price, and no vol beside it.
    beyond = np.flatnonzero(np.isnan(vol) & (options.fair_price_source == "smile"))
    vol[beyond], _ = vols_of(_floats(options.fair_price)[beyond], terms_of(options.iloc[beyond]), model)
    greeks = greeks_at(vol, terms_of(options), model)
    return options.assign(
        vol=vol,
        price=options.close.where(is_reliable, greeks.price),
        price_source=np.where(is_reliable, "close", np.where(vol > 0, "smile", "none")),
        **{name: getattr(greeks, name) for name in NET_GREEKS},
    )


def with_carry(rows: pd.DataFrame) -> pd.DataFrame:
    """With the `spot` and `dividend_yield` that give each row's forward."""
    spot, dividend_yield = spot_and_yield(*(_floats(rows[name]) for name in EXPIRY_TERMS))
    return rows.assign(spot=spot, dividend_yield=dividend_yield)


def _floats(column: "pd.Series[float]") -> Floats:
    return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
