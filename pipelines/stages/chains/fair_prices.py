"""Which closes are reliable, and each option's fair price and Greeks."""

import numpy as np

import analytics
from analytics.chains.at_the_money import FEWEST_TRADES, Levels
from analytics.chains.quote_errors import QuoteErrors, smile_error
from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.smiles.quotes import Smiles
from pipelines.common.settings import Model
from pipelines.market.pricing import TERMS, greeks_at
from pipelines.stages.chains.closing_window import evidence_of
from pipelines.stages.chains.columns import Columns, rows_of
from pipelines.stages.chains.options import errors_at, is_out_of_the_money

FAIR_PRICE_SOURCES = ("close", "smile", "intrinsic", "none")
GREEKS_STATUSES = ("iv", "smile_iv", "smile_edge", "expired", "no_forward", "beyond_smile", "no_smile")
GREEKS = analytics.Greeks._fields[1:]

_OUTLIER_DEVIATIONS = 4  # standard errors of the close and the smile together
# A close is the average of the last half hour. If the market ran in that time, even busy options disagree a little.
_MANY_TRADES, _GROSS_MISS = 100, 0.25
_TELLING_ERROR = 0.05  # A close that pins its vol no better than this must agree with the smile as closely.
# Beyond a smile's edge an option's time value is less than at the edge. Below this share of the forward, it will do.
_SLIGHT_TIME_VALUE = 0.001


def fair_prices(options: Columns, smiles: Smiles, levels: Levels, final_price: Floats, model: Model) -> Columns:
    """`smile_iv`, `is_outlier`, `is_reliable`, `fair_price` and the Greeks, with their sources as codes."""
    group, k = options["group"], options["log_moneyness"]
    nearest = np.clip(k, smiles.lowest[group], smiles.highest[group])
    is_within_reach, vol_nearby = nearest == k, smiles.vol(group, nearest)
    smile_iv = np.where(is_within_reach, vol_nearby, np.nan)
    edge_value = _time_value_at_edge(smiles, group, k)
    model_vol = np.where(is_within_reach | (edge_value <= _SLIGHT_TIME_VALUE), vol_nearby, np.nan)

    is_outlier, is_reliable = np.zeros((2, len(group)), dtype=bool)
    traded = np.flatnonzero(options["volume"] > 0)
    beyond_reach = np.where(is_within_reach, 0.0, edge_value * options["forward"])
    own = rows_of(options, traded, (*TERMS, "group", "close", "iv", "iv_error", "is_closing", "log_moneyness"))
    own |= {"vol_nearby": vol_nearby[traded], "beyond_reach": beyond_reach[traded], "smile_iv": smile_iv[traded]}
    trades = evidence_of(options, traded).trades
    own |= {"is_thin": trades < FEWEST_TRADES, "is_busy": trades >= _MANY_TRADES}
    errors = errors_at(own["vol_nearby"], options, traded)
    is_outlier[traded] = _is_outlier(own, errors, levels, model)
    is_reliable[traded] = _is_credible(own, errors) & ~is_outlier[traded]

    vol = np.where(is_reliable, options["iv"], model_vol)
    greeks = greeks_at(vol, options, model)
    is_expired = options["years"] == 0
    payoff = np.maximum(np.where(options["is_call"], 1, -1) * (final_price[group] - options["strike"]), 0)
    sources = [is_reliable, vol > 0, is_expired & (payoff >= 0)]
    statuses = [is_reliable, smile_iv > 0, vol > 0, is_expired, np.isnan(options["forward"]), smiles.fit[group] > 0]
    return {name: getattr(greeks, name) for name in GREEKS} | {
        "smile_iv": smile_iv,
        "is_outlier": is_outlier,
        "is_reliable": is_reliable,
        "fair_price": np.select(sources, [options["close"], greeks.price, np.round(payoff, 2)], np.nan),
        "fair_price_source": np.select(sources, range(len(sources)), len(sources)),
        "greeks_status": np.select(statuses, range(len(statuses)), len(statuses)),
    }


def _time_value_at_edge(smiles: Smiles, group: Integers, log_moneyness: Floats) -> Floats:
    """As a share of the forward, at the end of its smile on each option's side."""
    every = np.arange(len(smiles.years))
    lower, upper = (
        analytics.european_price(1.0, np.exp(edge), smiles.years, 0.0, 0.0, smiles.vol(every, edge), is_call)
        for edge, is_call in ((smiles.lowest, False), (smiles.highest, True))
    )
    return np.where(log_moneyness < smiles.lowest[group], lower[group], upper[group])


def _is_outlier(traded: Columns, errors: QuoteErrors, levels: Levels, model: Model) -> Flags:
    """Whether a close is further from the smile than its age and few trades can explain."""
    vol, k = traded["vol_nearby"], traded["log_moneyness"]
    on_smile = greeks_at(vol, traded, model)
    model_error = np.hypot(levels.error[traded["group"]], smile_error(k / (vol * np.sqrt(traded["years"]))))
    price_error = np.hypot(errors.price, 100 * on_smile.vega * vol * model_error)
    is_far = np.abs(traded["close"] - on_smile.price) > _OUTLIER_DEVIATIONS * price_error + traded["beyond_reach"]
    # Out of the money, a modest error in vol can double the price. Beyond the smile, many trades speak for themselves.
    is_near_in_vol = np.abs(np.log(traded["iv"] / vol)) <= _OUTLIER_DEVIATIONS * np.hypot(errors.vol, model_error)
    is_excused = is_out_of_the_money(traded) & np.where(traded["smile_iv"] > 0, is_near_in_vol, ~traded["is_thin"])
    is_excused |= (
        traded["is_busy"] & traded["is_closing"] & (np.abs(traded["close"] / on_smile.price - 1) < _GROSS_MISS)
    )
    is_outlier: Flags = is_far & ~is_excused
    return is_outlier


def _is_credible(traded: Columns, errors: QuoteErrors) -> Flags:
    """Whether a close is fresh, and either borne out by the smile or traded enough to be sure of its own vol."""
    agrees = np.abs(np.log(traded["iv"] / traded["smile_iv"])) <= _TELLING_ERROR
    # A wild price in the money implies a vol at which it would seem precise, so there the smile's vol must judge.
    error = np.where(is_out_of_the_money(traded), traded["iv_error"], np.fmax(traded["iv_error"], errors.vol))
    is_sure = (traded["iv"] > 0) & (error <= _TELLING_ERROR) & ~traded["is_thin"]
    is_credible: Flags = traded["is_closing"] & (agrees | is_sure)
    return is_credible
