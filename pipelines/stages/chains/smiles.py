"""A day's smiles, and the measures of each expiry that come from its quotes as a whole."""

import numpy as np

from analytics.chains.open_interest import max_pain
from analytics.smiles.measures import core_rmse, is_butterfly_free, is_calendar_free, vol_at_delta
from analytics.smiles.model_free import model_free_vol
from analytics.smiles.models import QUADRATIC, SABR, SVI, sabr_alpha
from analytics.smiles.quotes import FITS, Quotes, Smiles
from pipelines.stages.chains.columns import Columns, rows_of

DELTA_COLUMNS = {0.1: "iv_call_10", 0.25: "iv_call_25", 0.5: "iv_call_50", 0.75: "iv_put_25", 0.9: "iv_put_10"}
# Strikes that see less than this of a flat smile's variance would understate the vol by over 8%.
LEAST_COVERAGE = 0.85

_PARAMETERS = {
    SVI: ("svi_a", "svi_b", "svi_rho", "svi_m", "svi_sigma"),
    QUADRATIC: ("quadratic_a", "quadratic_b", "quadratic_c"),
}


def describe_smiles(smiles: Smiles, quotes: Quotes, expiries: Columns) -> Columns:
    """A row for each expiry that has a smile."""
    columns = {name: expiries[name] for name in ("trade_date", "symbol", "expiry")}
    columns |= {"model": np.array(FITS)[smiles.fit], "points": smiles.points, "rmse": core_rmse(smiles, quotes)}
    for model, names in _PARAMETERS.items():
        columns |= {
            name: np.where(smiles.model == model, values, np.nan)
            for name, values in zip(names, smiles.parameters.T, strict=False)
        }
    level, rho, bend = np.where(smiles.model == SABR, smiles.parameters.T[:3], np.nan)
    alpha = sabr_alpha(level, rho, bend, smiles.years)
    columns |= {"sabr_alpha": alpha, "sabr_rho": rho, "sabr_nu": bend * alpha}
    ends = {"lowest_quoted": smiles.lowest_quote, "highest_quoted": smiles.highest_quote}
    ends |= {"lowest": smiles.lowest, "highest": smiles.highest}
    columns |= {f"{name}_strike": expiries["forward"] * np.exp(end) for name, end in ends.items()}
    columns |= {name: vol_at_delta(smiles, delta) for delta, name in DELTA_COLUMNS.items()}
    butterfly, calendar = is_butterfly_free(smiles), is_calendar_free(smiles, expiries["symbol"])
    columns |= {"is_butterfly_free": butterfly, "is_calendar_free": calendar, "is_arbitrage_free": butterfly & calendar}
    return rows_of(columns, np.flatnonzero(smiles.fit))


def model_free(quotes: Quotes, expiries: Columns) -> Columns:
    vol, coverage = model_free_vol(quotes, expiries["years"], expiries["atm_iv"])
    return {
        "model_free_iv": np.where(coverage >= LEAST_COVERAGE, vol, np.nan),
        "model_free_coverage": np.where(np.isnan(expiries["atm_iv"]), np.nan, coverage),
    }


def option_interest(options: Columns, expiries: Columns) -> Columns:
    group, count, interest = options["group"], len(expiries["years"]), np.nan_to_num(options["open_interest"])
    columns = {name: expiries[name] for name in ("trade_date", "symbol", "expiry")}
    for side, is_side in (("call", options["is_call"]), ("put", ~options["is_call"])):
        columns[f"{side}_volume"] = np.bincount(group, options["volume"] * is_side, count).astype(np.int64)
        columns[f"{side}_open_interest"] = np.bincount(group, interest * is_side, count).astype(np.int64)
    is_new = interest == options["change_in_open_interest"]
    columns["new_open_interest"] = np.bincount(group, interest * is_new, count).astype(np.int64)
    columns["has_puts"] = np.bincount(group, ~options["is_call"], count) > 0
    # With one side open, the least payout is simply at the furthest strike.
    is_two_sided = (columns["call_open_interest"] > 0) & (columns["put_open_interest"] > 0)
    pain = max_pain(group, options["strike"], options["is_call"], interest, count)
    return columns | {"max_pain": np.where(is_two_sided, pain, np.nan)}
