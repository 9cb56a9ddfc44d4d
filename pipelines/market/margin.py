"""NSE's margin rules as the terms that the scenarios take. It is an estimate: NSE's daily SPAN file is exact."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.trades.margin import LEG, TERMS, fill_margins
from pipelines.common.settings import Settings
from pipelines.market.dated_rules import rules_on
from pipelines.market.delivery import settles_by_delivery
from pipelines.market.exposure import exposure_rates

DECAY = 0.995  # of the EWMA vol on which NSE sets its scans
_ENOUGH_RETURNS = 250  # They carry seven tenths of that average's weight.
TOO_SHORT_FOR_MARGIN = (
    "rests on under a year of prices, and may be well below NSE's, whose vol remembers years. "
    "Import NSE's FOVOLT file of that day or an earlier one."
)


def margin_terms(
    days: Any,
    symbols: Any,
    is_index: Any,
    spot: Any,
    rate: Any,
    vol: Any,
    settings: Settings,
    listed: pd.DataFrame | None = None,
) -> Floats:
    """A row for each day and underlying. `vol` is its `margin_vol`; where that is NaN, the least scans apply.

    `listed` has the same rows, with `exposure` and `far_exposure` from NSE's daily lists.
    """
    days = np.atleast_1d(days)
    rules = rules_on("margin", days, settings.margin.model_dump())
    # Where indices and shares each have a rule, a row takes that of its kind.
    names = [name.removeprefix("index_") for name in rules if name.startswith("index_")]
    terms = rules | {name: np.where(is_index, rules[f"index_{name}"], rules[f"stock_{name}"]) for name in names}

    daily_vol = np.asarray(vol, dtype=np.float64) / np.sqrt(TRADING_DAYS_PER_YEAR)
    terms["scan"] = np.fmax(terms["price_scan_deviations"] * daily_vol, terms["least_price_scan"])
    terms["vol_scan"] = np.fmax(terms["vol_scan_share"] * daily_vol * np.sqrt(365), terms["least_vol_scan"])
    cash_var = np.fmax(terms["cash_var_deviations"] * daily_vol, terms["least_cash_var"])
    is_delivered = settles_by_delivery(days, is_index, settings)
    terms["cash_margin"] = np.where(is_delivered, cash_var + terms["cash_extreme_loss"], 0.0)
    terms |= exposure_rates(days, np.atleast_1d(symbols), is_index, terms, listed, settings)
    terms["spot"] = np.asarray(spot, dtype=np.float64)
    terms["rate"] = np.asarray(rate, dtype=np.float64)
    return np.stack(np.broadcast_arrays(*(terms[name] for name in TERMS)), axis=-1)


def is_history_too_short(margin_vol_source: Any, observations: Any) -> Any:
    """Whether a margin's vol is neither NSE's own nor from enough returns to be near it."""
    is_nses = pd.Series(margin_vol_source, dtype=object).isin(["nse", "carried"]).to_numpy()
    return ~is_nses & ~(np.asarray(observations, dtype=np.float64) >= _ENOUGH_RETURNS)


def margins(legs: Sequence[Mapping[str, Any]], terms: Floats) -> Floats:
    """The SPAN and extreme-loss margins of each position, in two columns. A leg has numbers or columns."""
    table = np.empty((len(terms), len(legs), len(LEG)))
    for leg_index, leg in enumerate(legs):
        for field, name in enumerate(LEG):
            table[:, leg_index, field] = leg[name]
    span_and_exposure = np.empty((len(terms), 2))
    fill_margins(table, terms, span_and_exposure)
    return span_and_exposure


def return_on_margin(max_gain: Any, margin: Any, net_debit: Any) -> Floats:
    """The most that a position can gain, over what it ties up: its margin, and what it costs if it is not a credit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.divide(max_gain, margin + np.maximum(net_debit, 0))
    return np.where(np.isfinite(ratio), ratio, np.nan)


def margin_leg(options: pd.DataFrame, quantity: int, is_call: Any) -> Mapping[str, Any]:
    terms = {name: options[name] for name in ("strike", "forward", "years", "vol", "price", "trading_days")}
    return terms | {"side": 2 * is_call - 1, "quantity": quantity}


def with_margin(
    table: pd.DataFrame, legs: Sequence[Mapping[str, Any]], sold: pd.DataFrame, net_debit: Any, settings: Settings
) -> pd.DataFrame:
    """A screen's table with its `margin` and `return_on_margin`. `sold` has a row per position."""
    vol = sold.margin_vol.fillna(sold.atm_iv)
    terms = margin_terms(sold.trade_date, sold.symbol, sold.is_index, sold.spot, sold.rate, vol, settings, sold)
    margin = margins(legs, terms).sum(1)
    return table.assign(margin=margin, return_on_margin=return_on_margin(table.max_gain, margin, net_debit))
