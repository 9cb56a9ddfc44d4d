"""The price at which a trade is reckoned, for screens and strategies alike."""

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.forwards import spot_and_yield
from pipelines.settings import Model
from pipelines.stages.chains.pricing import EXPIRY_TERMS, Terms, greeks_at

NET_GREEKS = ("delta", "gamma", "theta", "vega")


def terms_of(options: pd.DataFrame) -> Terms:
    """From rows of `options` joined to their expiries."""
    terms = {name: _floats(options[name]) for name in ("strike", *EXPIRY_TERMS)}
    return terms | {
        "is_call": (options.option_type == "CE").to_numpy(),
        "is_american": (options.exercise_style == "american").to_numpy(),
    }


def marked(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """With `price`, `vol`, `price_source` and the Greeks at that vol.

    A closing trade is best. An earlier one was struck at another spot and would show a false edge, so the smile comes
    before it. The source is "close", "smile", "stale" or "none".
    """
    is_closing = (options.price_quality == "closing") & options.iv.notna()
    cases = [is_closing, options.smile_iv.notna(), options.iv.notna()]
    vol = np.select(cases, [options.iv, options.smile_iv, options.iv], np.nan)
    greeks = greeks_at(vol, terms_of(options), model)
    return options.assign(
        vol=vol,
        price=np.select(cases, [options.close, greeks.price, options.close], np.nan),
        price_source=np.select(cases, ["close", "smile", "stale"], "none"),
        **{name: getattr(greeks, name) for name in NET_GREEKS},
    )


def with_carry(rows: pd.DataFrame) -> pd.DataFrame:
    """With the `spot` and `dividend_yield` that give each row's forward."""
    spot, dividend_yield = spot_and_yield(*(_floats(rows[name]) for name in EXPIRY_TERMS))
    return rows.assign(spot=spot, dividend_yield=dividend_yield)


def _floats(column: "pd.Series[float]") -> Floats:
    return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
