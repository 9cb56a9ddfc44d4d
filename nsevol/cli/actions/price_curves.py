"""A symbol's carry and vol at any time to expiry, interpolated between its listed expiries."""

import math

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from nsevol.cli.commands.price_flags import DAYS_PER_YEAR
from pipelines.common.errors import NsevolError
from pipelines.display.figures import number
from pipelines.trading.positions.marks.chains import Chain

SAME_TIME = 1e-9  # in years
_SAME_STRIKE = 1e-9  # as a share of the strike


def years_after(chain: Chain, days: float) -> float:
    """Return the time that the chain's vols count in so many calendar days. The settings may count trading days."""
    listed_days = (chain.expiries.expiry - pd.Timestamp(chain.day)).dt.days.to_numpy()
    ahead_of_calendar = chain.expiries.years.to_numpy() - listed_days / DAYS_PER_YEAR
    return days / DAYS_PER_YEAR + float(np.interp(days, [0, *listed_days], [0, *ahead_of_calendar]))


def carry_at(chain: Chain, years: float) -> tuple[float, float]:
    """Return the rate and the dividend yield up to that time."""
    times = chain.expiries.years.to_numpy()
    rate = _over_time(years, times, chain.expiries.rate.to_numpy())
    dividend_yield = _over_time(years, times, chain.expiries.dividend_yield.to_numpy())
    return rate, dividend_yield


def forward_at(chain: Chain, years: float) -> float:
    rate, dividend_yield = carry_at(chain, years)
    return chain.spot * math.exp((rate - dividend_yield) * years)


def smiles_around(chain: Chain, years: float) -> list[pd.DataFrame]:
    """Return the smile at that time, or else the one on each side of it. Before the first smile, return only that."""
    on_smile = chain.options[chain.options.smile_iv > 0].drop_duplicates(["expiry", "strike"])
    smiles = [smile for _, smile in on_smile.groupby("years")]
    if not smiles:
        raise NsevolError(f"{chain.symbol} on {chain.day} has too few quotes for a smile. Give --vol.")
    earlier = [smile for smile in smiles if _years_of(smile) <= years - SAME_TIME]
    later = smiles[len(earlier) :]
    if not later:
        raise NsevolError(f"{chain.symbol} on {chain.day} has no smile after {_expiry_of(smiles[-1])}. Give --vol.")
    is_at_an_expiry = _years_of(later[0]) <= years + SAME_TIME
    if is_at_an_expiry or not earlier:
        return [later[0]]
    return [earlier[-1], later[0]]


def smile_vol(chain: Chain, strike: float, years: float) -> tuple[float, str]:
    """Return the vol at a strike, and words for the smiles that gave it.

    Total variance is interpolated in time, at the same ratio of strike to forward.
    """
    smiles = smiles_around(chain, years)
    forward = forward_at(chain, years)
    strikes_by_smile = [smile.strike.to_numpy() * forward / smile.forward.iloc[0] for smile in smiles]
    lowest = max(strikes[0] for strikes in strikes_by_smile)
    highest = min(strikes[-1] for strikes in strikes_by_smile)
    if not lowest * (1 - _SAME_STRIKE) <= strike <= highest * (1 + _SAME_STRIKE):
        raise NsevolError(
            f"{chain.symbol}'s smile on {chain.day} for this time reaches from {number(lowest, ',.0f')} to "
            f"{number(highest, ',.0f')}, and not to {number(strike, ',.10g')}. Choose a nearer strike, or give --vol."
        )

    times = [_years_of(smile) for smile in smiles]
    variances = []
    for smile, strikes in zip(smiles, strikes_by_smile, strict=True):
        variances.append(np.interp(strike, strikes, smile.smile_iv) ** 2)
    vol = math.sqrt(_over_time(years, np.array(times), np.array(variances)))
    if len(smiles) == 1:
        return vol, f"on the smile of {_expiry_of(smiles[0])}"
    return vol, f"between the smiles of {_expiry_of(smiles[0])} and {_expiry_of(smiles[1])}"


def _over_time(years: float, times: Floats, levels: Floats) -> float:
    """Interpolate a yearly level, such as a rate or a variance, so that its total is linear between the times.

    Before the first time and after the last, the level is flat.
    """
    years = min(max(years, times[0]), times[-1])
    total = np.interp(years, times, times * levels)
    return float(total / years)


def _years_of(smile: pd.DataFrame) -> float:
    return float(smile.years.iloc[0])


def _expiry_of(smile: pd.DataFrame) -> str:
    return f"{smile.expiry.iloc[0]:%Y-%m-%d}"
