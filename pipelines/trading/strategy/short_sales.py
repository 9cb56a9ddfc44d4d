"""A short strangle and an iron condor for every symbol at once, as `strategy --vol implied` gives each by itself."""

from datetime import date

import numpy as np
import pandas as pd

from analytics import Leg
from analytics.backtests.choosing import DELTA_GIVEN_UP_FOR_A_REAL_PRICE, WIDEST_DELTA_MISS
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.market.margin import margin_leg, with_margin
from pipelines.market.marks import marked, with_carry
from pipelines.market.odds import odds_of
from pipelines.trading.positions.legs import KINDS
from pipelines.trading.reading import Connection, frame

# Each leg's type, delta and quantity, from the lowest strike to the highest.
SALES = {
    "short-strangle": (("PE", 0.25, -1), ("CE", 0.25, -1)),
    "iron-condor": (("PE", 0.10, 1), ("PE", 0.25, -1), ("CE", 0.25, -1), ("CE", 0.10, 1)),
}
_OF_THE_EXPIRY = ["symbol", "expiry", "lot_size", "spot", "rate", "forward", "years", "vol"]


def front_options(connection: Connection, day: date) -> pd.DataFrame:
    return frame(connection, sql_text("trading/front_options"), day=day, fewest_sessions=FEWEST_SESSIONS_TO_WRITE)


def short_sales(listed: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    """From `front_options`: for each name, a row a symbol that has its strikes. Money is per share, before costs."""
    options = with_carry(marked(listed, settings.model))
    return {name: _sold(options[options.vol > 0], orders, settings) for name, orders in SALES.items()}


def _sold(options: pd.DataFrame, orders: tuple[tuple[str, float, int], ...], settings: Settings) -> pd.DataFrame:
    chosen = [_nearest(options[options.option_type == type], delta) for type, delta, _ in orders]
    strikes = pd.concat([each.strike for each in chosen], axis="columns", join="inner")
    symbols = strikes.index[(strikes.diff(axis="columns").iloc[:, 1:] > 0).all(axis="columns")]
    if symbols.empty:
        return pd.DataFrame()
    held = [(each.loc[symbols].reset_index(), order[2]) for each, order in zip(chosen, orders, strict=True)]
    vol = np.average([each.vol for each, _ in held], weights=[each.vega for each, _ in held], axis=0)
    market = held[0][0].assign(vol=vol)
    legs = [
        Leg(KINDS[type], quantity, each.price, each.strike, each.years)
        for (each, quantity), (type, _, _) in zip(held, orders, strict=True)
    ]
    real_forward = market.forward * np.exp((market.capm_drift - market.rate) * market.years)
    debit = sum(quantity * each.price for each, quantity in held)
    described = (
        each[["option_type", "strike", "price", "price_source"]].assign(quantity=quantity).to_dict("records")
        for each, quantity in held
    )
    table = market[_OF_THE_EXPIRY].join(odds_of(legs, market, real_forward))
    table = table.assign(debit=debit, legs=list(zip(*described, strict=True)))
    on_margin = [margin_leg(each, quantity, each.option_type == "CE") for each, quantity in held]
    return with_margin(table, on_margin, market, debit, settings)


def _nearest(options: pd.DataFrame, delta: float) -> pd.DataFrame:
    distance = (options.delta.abs() - delta).abs()
    miss = distance + DELTA_GIVEN_UP_FOR_A_REAL_PRICE * (options.price_source != "close")
    best = miss.dropna().groupby(options.symbol).idxmin()
    return options.loc[best][distance.loc[best] <= WIDEST_DELTA_MISS].set_index("symbol")
