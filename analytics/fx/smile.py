"""From one expiry's three quotes to its strikes and vols (Reiswich and Wystup 2012; Clark 2011)."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analytics.fx.deltas import AtmConvention, DeltaConvention, fx_atm_strike, fx_strike
from analytics.numerics.arrays import Floats
from analytics.toolkit.black import black_price
from analytics.toolkit.elementwise import numbers, only_where, quietly, root

ButterflyKind = Literal["smile", "market"]

# At expiry every strangle is worthless, so the limit of the smile's butterfly is taken a moment before.
_A_MOMENT = 1e-10


class FxSmile(NamedTuple):
    put_strike: Floats
    atm_strike: Floats
    call_strike: Floats
    put_vol: Floats
    atm_vol: Floats
    call_vol: Floats
    forward: Floats
    years: Floats

    @property
    def risk_reversal(self) -> Floats:
        return self.call_vol - self.put_vol

    @property
    def smile_butterfly(self) -> Floats:
        return (self.call_vol + self.put_vol) / 2 - self.atm_vol

    @quietly
    def vol(self, strike: ArrayLike) -> Floats:
        """Log vol is a parabola through the three points, in N(log(forward / strike) / ATM total vol) (Clark 2011).

        It is positive and levels off in the wings, but nothing keeps it free of arbitrage.
        """
        (strike,) = numbers(strike)
        wanted, put, atm, call = (
            ndtr(np.log(self.forward / each) / (self.atm_vol * np.sqrt(self.years)))
            for each in (strike, self.put_strike, self.atm_strike, self.call_strike)
        )
        put_slope = np.log(self.put_vol / self.atm_vol) / (put - atm)
        call_slope = np.log(self.call_vol / self.atm_vol) / (call - atm)
        slope = put_slope + (call_slope - put_slope) * (wanted - put) / (call - put)
        return only_where(self.atm_vol * np.exp(slope * (wanted - atm)), strike > 0)


@quietly
def fx_smile(
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    foreign_rate: ArrayLike,
    atm_vol: ArrayLike,
    risk_reversal: ArrayLike,
    butterfly: ArrayLike,
    *,
    delta: ArrayLike = 0.25,
    butterfly_kind: ButterflyKind,
    convention: DeltaConvention = "spot",
    atm: AtmConvention = "delta-neutral",
) -> FxSmile:
    """The put, at-the-money and call points. The risk reversal is the call's vol less the put's.

    A "smile" butterfly is the mean of those two vols less the ATM vol. A "market" or broker's butterfly says only
    that the strangle struck and priced at the one vol ATM + butterfly costs the same on the smile, so its points
    depend a little on `FxSmile.vol`. All is NaN where the quotes allow no three strikes in rising order.
    """
    if butterfly_kind not in get_args(ButterflyKind):
        raise ValueError(f"{butterfly_kind!r} is no kind of butterfly. Give 'smile', or 'market' for a broker's quote.")
    spot, years, rate, foreign_rate, atm_vol, risk_reversal, butterfly, delta = numbers(
        spot, years, rate, foreign_rate, atm_vol, risk_reversal, butterfly, delta
    )

    def smile_at(wing_vol: Floats, atm_vol: Floats, skew: Floats, delta: Floats, *market: Floats) -> FxSmile:
        spot, years, rate, foreign_rate = market
        put_vol, call_vol = wing_vol - skew / 2, wing_vol + skew / 2
        put_strike = fx_strike(spot, -delta, years, rate, foreign_rate, put_vol, convention)
        atm_strike = fx_atm_strike(spot, years, rate, foreign_rate, atm_vol, convention, atm=atm)
        call_strike = fx_strike(spot, delta, years, rate, foreign_rate, call_vol, convention)
        forward = spot * np.exp((rate - foreign_rate) * years)
        return FxSmile(put_strike, atm_strike, call_strike, put_vol, atm_vol, call_vol, forward, years)

    def overpriced(wing_vol: Floats, put: Floats, call: Floats, price: Floats, *quotes: Floats) -> Floats:
        smile = smile_at(wing_vol, *quotes)
        return _strangle(smile, put, call, smile.vol(put), smile.vol(call)) - price

    wing_vol = atm_vol + butterfly
    if butterfly_kind == "market":
        market = (spot, np.maximum(years, _A_MOMENT), rate, foreign_rate)
        flat = smile_at(wing_vol, atm_vol, np.zeros_like(delta), delta, *market)
        price = _strangle(flat, flat.put_strike, flat.call_strike, wing_vol, wing_vol)
        strangle = (flat.put_strike, flat.call_strike, price)
        quoted, wing_vol = wing_vol, np.full_like(delta, np.nan)
        # The nearest root is wanted, and a wide bracket can reach vols at which a delta has no strike.
        for width in (0.01, 0.04, 0.1, 0.2, 0.35):
            low, high = np.maximum(quoted * (1 - width), 0.51 * np.abs(risk_reversal)), quoted * (1 + width)
            unsolved = np.isnan(wing_vol) & np.isfinite(price + risk_reversal)
            if unsolved.any():
                arguments = (low, high, *strangle, atm_vol, risk_reversal, delta, *market)
                wing_vol[unsolved] = root(overpriced, *(np.asarray(each)[unsolved] for each in arguments))
    smile = smile_at(wing_vol, atm_vol, risk_reversal, delta, spot, years, rate, foreign_rate)
    is_ordered = (smile.put_strike <= smile.atm_strike) & (smile.atm_strike <= smile.call_strike)
    return FxSmile(*(only_where(each, is_ordered, delta > 0) for each in smile))


def _strangle(smile: FxSmile, put_strike: Floats, call_strike: Floats, put_vol: Floats, call_vol: Floats) -> Floats:
    put = black_price(smile.forward, put_strike, smile.years, 0.0, put_vol, False)
    return put + black_price(smile.forward, call_strike, smile.years, 0.0, call_vol, True)
