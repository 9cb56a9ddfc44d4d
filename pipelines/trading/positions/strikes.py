"""The listed option that a typed strike stands for."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.choosing import (
    DELTA_GIVEN_UP_FOR_A_REAL_PRICE,
    PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE,
    WIDTH_GIVEN_UP_FOR_A_REAL_PRICE,
    WIDTH_OF_A_SPREAD,
)
from analytics.numerics.arrays import Floats
from pipelines.common.errors import NsevolError
from pipelines.trading.positions.chain import Chain
from pipelines.trading.positions.syntax import MOST_LOTS_NEVER_A_STRIKE, Order


def settle_lots_or_strike(chain: Chain, expiry: "pd.Series[Any]", order: Order) -> Order:
    """In -23000CE the number is a strike if it is above 100 and listed, and otherwise a count of lots."""
    if not order.lots_may_be_strike:
        return order
    strikes, count = _listed(chain, expiry, order.type).strike.to_numpy(), abs(order.lots)
    if count > MOST_LOTS_NEVER_A_STRIKE and count in strikes:
        return replace(order, lots=order.lots // count, strike=str(count))
    if count > MOST_LOTS_NEVER_A_STRIKE or strikes[0] <= count <= strikes[-1]:
        nearest = f"{strikes[np.abs(strikes - count).argmin()]:.10g}"
        sign = "-" if order.lots < 0 else "+"
        taken = f"{count}{order.type} is taken as {count} lots at the money."
        return replace(order, note=f"{taken} For a strike, write {sign}1x{nearest}{order.type}.")
    return order


def find_option(
    chain: Chain, expiry: "pd.Series[Any]", option_type: str, wanted: str, centre: float
) -> "pd.Series[Any]":
    """`centre` is the strike from which "above" and "below" are measured."""
    listed, where = _listed(chain, expiry, option_type), f"{chain.symbol} {expiry.expiry:%Y-%m-%d} {option_type}"
    strikes, is_modelled = listed.strike.to_numpy(), listed.price_source != "close"
    if wanted == "best":
        wanted = str(chain.facts.best_strike) if chain.facts.best_strike in strikes else "25d"
    elif wanted == "common":
        wanted = str(chain.facts.common_strike or "atm")
    elif wanted in ("above", "below"):
        wanted = str(centre + (1 if wanted == "above" else -1) * _width(chain, expiry, centre))
    if wanted.startswith("atm"):
        place = int(np.abs(strikes - expiry.spot).argmin()) + int(wanted.removeprefix("atm") or 0)
        if not 0 <= place < len(strikes):
            raise NsevolError(
                f"{where}: {wanted} is beyond the strikes, which run from {strikes[0]:g} to {strikes[-1]:g}."
            )
    elif wanted.endswith("d"):
        delta = int(wanted.removesuffix("d")) / 100
        place = _least((listed.delta.abs() - delta).abs() + DELTA_GIVEN_UP_FOR_A_REAL_PRICE * is_modelled)
    elif wanted.endswith("%"):
        distance = float(wanted.removesuffix("%")) / 100 * (1 if option_type == "CE" else -1)
        place = int(np.abs(strikes - expiry.spot * (1 + distance)).argmin())
    elif wanted.endswith("p"):
        premium = float(wanted.removesuffix("p"))
        place = _least((listed.price - premium).abs() + PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE * premium * is_modelled)
        if not premium / 2 <= listed.price.iloc[place] <= 2 * premium:
            raise NsevolError(
                f"{where}: none costs about {premium:g}. The nearest costs {listed.price.iloc[place]:.2f}."
            )
    else:
        place = _exactly(strikes, float(wanted), f"{where}: no strike {wanted} on {chain.day}")
    option: pd.Series[Any] = listed.iloc[place]
    return option


def _listed(chain: Chain, expiry: "pd.Series[Any]", option_type: str) -> pd.DataFrame:
    listed: pd.DataFrame = chain.options[
        (chain.options.expiry == expiry.expiry) & (chain.options.option_type == option_type)
    ]
    if listed.empty:
        raise NsevolError(
            f"{chain.symbol} {expiry.expiry:%Y-%m-%d} {option_type}: no such options are listed on {chain.day}. "
            "Choose another expiry."
        )
    return listed


def _least(misses: "pd.Series[float]") -> int:
    return int(misses.fillna(np.inf).to_numpy().argmin())


def _exactly(strikes: Floats, wanted: float, complaint: str) -> int:
    nearest = np.abs(strikes - wanted).argsort()
    if abs(strikes[nearest[0]] - wanted) > 1e-6:
        raise NsevolError(
            f"{complaint}. The nearest are {', '.join(f'{each:.10g}' for each in sorted(strikes[nearest[:4]]))}."
        )
    return int(nearest[0])


def _width(chain: Chain, expiry: "pd.Series[Any]", centre: float) -> float:
    """A distance at which a strike is listed on both sides of the centre, so that a butterfly's wings are equal."""
    own = chain.options[chain.options.expiry == expiry.expiry]
    is_outward = (own.option_type == "CE") == (own.strike > centre)
    by_distance = own[is_outward & (own.strike != centre)].groupby((own.strike - centre).abs().round(2)).price_source
    modelled = by_distance.agg(lambda sources: (sources != "close").any())[by_distance.size() == 2]
    vol = expiry.atm_iv if expiry.atm_iv > 0 else chain.facts.iv_30
    if modelled.empty or not vol:
        raise NsevolError(f"{chain.symbol} has too few prices around {centre:g} to choose wings. Give each strike.")
    widths = modelled.index.to_numpy(np.float64)
    wanted = WIDTH_OF_A_SPREAD * centre * vol * math.sqrt(expiry.years)
    return float(widths[_least(np.abs(widths / wanted - 1) + WIDTH_GIVEN_UP_FOR_A_REAL_PRICE * modelled.astype(float))])
