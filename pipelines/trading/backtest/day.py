"""What a user's function is shown of one symbol on one evening."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.expiries import choose_series
from analytics.positions.records import SMILE, SOURCES, TYPES, Options, Records
from pipelines.queries.expiries import no_such_expiry, read_expiry
from pipelines.trading.positions.marks.legs import label_of

_EPOCH = datetime.date(1970, 1, 1)
_OF_AN_OPTION = {
    "fair_price": "price",
    "fair_iv": "vol",
    "delta": "delta",
    "volume": "volume",
    "open_interest": "open_interest",
}


class Facts(dict[str, Any]):
    """The columns of conditions, by key or as attributes. What is unknown is None."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no fact {name!r}. The facts are {', '.join(sorted(self))}.")
        return self[name]


@dataclass(frozen=True)
class Held:
    """One leg that is held, at today's close. Quantities are in shares, and negative when sold."""

    label: str
    type: str  # CE, PE, FUT or EQ
    expiry: datetime.date | None
    strike: float | None
    quantity: float
    lots: float  # as orders count them
    entry_price: float
    price: float
    pnl: float  # before costs
    delta: float  # of one share's worth
    days_held: int
    trading_days_left: int | None

    @property
    def closing_order(self) -> str:
        """In whole lots."""
        contract = (
            self.type + (f"{self.strike:.10g}" if self.strike else "") + (f"/{self.expiry}" if self.expiry else "")
        )
        return f"{-int(self.lots + np.copysign(1e-9, self.lots)):+d}x{contract}"


@dataclass(frozen=True)
class Day:
    date: datetime.date
    symbol: str
    positions: list[Held]
    _facts: Callable[[], Facts] = field(repr=False)
    _chain: Callable[[Any], pd.DataFrame] = field(repr=False)

    @property
    def facts(self) -> Facts:
        return self._facts()

    def chain(self, expiry: str | int | datetime.date | None = None) -> pd.DataFrame:
        """A row a strike, by default of the nearest expiry with time left. `.attrs` has the expiry and forward."""
        return self._chain(expiry)


def held_legs(legs: Records, multiple: int, series: Records, ends: Records, first_row: int, day: int) -> list[Held]:
    """`first_row` is the company's first among today's series."""
    found = []
    for leg in legs[legs["series"] >= 0]:
        type = TYPES[leg["type"]]
        own = series[leg["row"] if leg["row"] >= 0 else first_row]
        is_dated = type != "EQ"
        # A relabelling that is still to come must not show.
        expiry = (
            _EPOCH + datetime.timedelta(int(own["expiry"] if leg["row"] >= 0 else ends[leg["series"]]["end"]))
            if is_dated
            else None
        )
        quantity, strike = float(leg["quantity"]), float(leg["strike"])
        found.append(
            Held(
                label_of(type, expiry, strike),
                type,
                expiry,
                strike if strike > 0 else None,
                quantity,
                quantity / float(own["lot_size"]) / multiple,
                float(leg["entry_price"] * leg["entry_quantity"] / quantity),
                float(leg["price"]),
                float(leg["earned"]),
                float(leg["delta"]),
                day - int(leg["entry_day"]),
                int(own["trading_days"]) if is_dated and leg["row"] >= 0 else None,
            )
        )
    return found


def chain_of(
    symbol: str, day: datetime.date, spot: float, series: Records, options: Options, expiry: Any
) -> pd.DataFrame:
    """`series` are that day's alone. The columns are named as in `Market.chain`."""
    dates = [_EPOCH + datetime.timedelta(each) for each in series["expiry"].tolist()]
    tradable = np.flatnonzero(series["is_tradable"])
    row = (
        next(iter(tradable), -1)
        if expiry is None
        else choose_series(series.view(np.recarray), 0, len(series), *read_expiry(str(expiry)), 1)
    )
    if row < 0:
        raise no_such_expiry(symbol, day, [dates[each] for each in tradable], str(expiry or 1))
    own = np.arange(series["first"][row], series["stop"][row])
    strikes, places = np.unique(options.strike[own], return_inverse=True)
    columns: dict[str, Any] = {"strike": strikes}
    for side, is_own in (("call", options.is_call[own]), ("put", ~options.is_call[own])):
        for name, source in _OF_AN_OPTION.items():
            columns[f"{side}_{name}"] = np.full(len(strikes), np.nan)
            columns[f"{side}_{name}"][places[is_own]] = getattr(options, source)[own[is_own]]
        columns[f"{side}_fair_price_source"] = np.full(len(strikes), None)
        sources = options.source[own[is_own]]
        columns[f"{side}_fair_price_source"][places[is_own]] = np.where(
            sources <= SMILE, np.take(SOURCES, sources), "none"
        )
    chain = pd.DataFrame(columns)
    chain.attrs = {"symbol": symbol, "trade_date": day, "expiry": dates[row], "spot": spot}
    chain.attrs |= {
        name: series[name][row].item() for name in ("calendar_days", "trading_days", "forward", "lot_size", "atm_iv")
    }
    return chain
