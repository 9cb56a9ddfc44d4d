"""The odds that a day's option prices imply, in a form from which paths can be drawn.

The price at the expiry is the forward times two independent factors: a smooth lognormal move, and one jump. The jump
takes one of a few dozen sizes. Their chances are the nearest to a Student-t that give the day's prices, just as for the
distribution of `strategy`. So the jump carries all the skew and the tails, which is the least kind way for them to come
to a stop or a hedge.
"""

from typing import NamedTuple

import numpy as np

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.layout import Records, dtype_of
from analytics.positions.records import MarkSource, OptionArrays
from analytics.trades.distribution import heavy_tailed_density, tilted_weights

# Of the options in each of these bands of delta, the most traded one speaks for the band. Puts' deltas are negative.
_BANDS = np.array([-0.55, -0.3, -0.13, -0.05, -0.018, -0.002, 0.004, 0.04, 0.13, 0.35, 0.5])
_BAND_OF_NO_VALUE = 5  # Its options are worth a few ticks, whatever the odds.
_SMOOTH_SHARE = 0.8  # of the lowest vol among the quotes. No smile could be met with a share above 1.
_JUMP_GRID = np.arange(-3.5, 3.1, 0.25)  # A jump's size, in standard deviations, is the sinh of one of these.
_FURTHEST = (-5.0, 3.0)  # in log price
# How closely the odds give a quote's price: a share of it, and a share of a standard deviation.
_PRICE_TOLERANCE = 0.05
_LEAST_TOLERANCE = 0.002
_PRECISION = 1e-4


class Quote:
    """An option that tells the odds. Where there is none, all its figures are NaN."""

    moneyness: float  # its strike over the forward
    total_vol: float


QUOTE = dtype_of(Quote)
QUOTES_OF_A_LISTING = len(_BANDS) - 1


class Odds(NamedTuple):
    """Each array has a row for each trade."""

    deviation: Floats  # of the log price, at the money
    smooth_deviation: Floats
    jumps: Floats  # what each jump multiplies the price by, from the lowest. Their mean is 1.
    chances: Floats


def no_quotes(count: int) -> Records:
    return np.full((count, QUOTES_OF_A_LISTING), np.array((np.nan, np.nan), QUOTE))


def quotes_of(listings: Records, options: OptionArrays) -> Records:
    """For each listing, a Quote for each band of delta."""
    counts = listings["stop_option"] - listings["first_option"]
    owners = np.repeat(np.arange(len(listings)), counts)
    option_ids: Integers = np.repeat(listings["stop_option"] - counts.cumsum(), counts) + np.arange(counts.sum())

    bands = _BANDS.searchsorted(options.delta[option_ids]) - 1
    is_in_band = (bands >= 0) & (bands < QUOTES_OF_A_LISTING) & (bands != _BAND_OF_NO_VALUE)
    is_usable = is_in_band & (options.source[option_ids] <= MarkSource.SMILE) & (options.vol[option_ids] > 0)
    # Where several are written to one place, the last stands.
    chosen = np.flatnonzero(is_usable)
    chosen = chosen[options.volume[option_ids[chosen]].argsort(kind="stable")]
    owners = owners[chosen]
    option_ids = option_ids[chosen]

    quotes = no_quotes(len(listings))
    quotes["moneyness"][owners, bands[chosen]] = options.strike[option_ids] / listings["forward"][owners]
    quotes["total_vol"][owners, bands[chosen]] = options.vol[option_ids] * np.sqrt(listings["years"][owners])
    return quotes


def implied_odds(quotes: Records, total_vols: Floats) -> Odds:
    """`quotes` has a row for each trade. A trade with none gets heavy tails, and its element of `total_vols`."""
    is_quoted = ~np.isnan(quotes["total_vol"])
    moneyness = np.where(is_quoted, quotes["moneyness"], 1.0)
    vols = np.where(is_quoted, quotes["total_vol"], total_vols[:, None])
    nearest = np.where(is_quoted, np.abs(np.log(moneyness)), np.inf).argmin(axis=1)
    deviation = vols[np.arange(len(vols)), nearest]
    smooth_deviation = _SMOOTH_SHARE * np.where(is_quoted, vols, deviation[:, None]).min(axis=1)

    jumps = np.exp((deviation[:, None] * np.sinh(_JUMP_GRID)).clip(*_FURTHEST))
    prior = np.cosh(_JUMP_GRID) * heavy_tailed_density(np.sinh(_JUMP_GRID) / np.sqrt(1 - _SMOOTH_SHARE**2))

    is_call = moneyness >= 1
    prices = european_price(1.0, moneyness, 1, 0, 0, vols, is_call)
    after_jumps = european_price(
        jumps[:, None], moneyness[..., None], 1, 0, 0, smooth_deviation[:, None, None], is_call[..., None]
    )
    least = _LEAST_TOLERANCE * deviation[:, None]
    tolerances = np.where(is_quoted, _PRICE_TOLERANCE * prices + least, np.inf)
    misses = (after_jumps - prices[..., None]) / tolerances[..., None]
    misses[:, _BAND_OF_NO_VALUE] = (jumps - 1) / (10 * least)  # That band's row is free to hold the mean.

    chances = tilted_weights(np.broadcast_to(prior, jumps.shape), misses, _PRECISION)
    jumps /= (chances * jumps).sum(axis=1, keepdims=True)
    return Odds(deviation=deviation, smooth_deviation=smooth_deviation, jumps=jumps, chances=chances)
