"""Makes the Day that a user's function is shown. It holds nothing that was not known that evening."""

import datetime
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.context import Context
from analytics.positions.expiries import choose_listing
from analytics.positions.layout import NONE, Records
from analytics.positions.records import SOURCE_NAMES, TYPE_NAMES, MarketArrays, MarkSource, OptionArrays
from pipelines.queries.expiries import date_of, no_such_expiry, read_expiry
from pipelines.queries.panel import panel
from pipelines.queries.reading import Connection, records_of
from pipelines.trading.backtest.day import Day, Facts, Held
from pipelines.trading.backtest.history import History
from pipelines.trading.positions.marks.legs import label_of

_FACTS_AT_A_TIME = 2000  # rows


class Evenings:
    """The facts are read when a function first asks for them, and are made into records some rows at a time."""

    def __init__(self, connection: Connection, history: History) -> None:
        self._connection = connection
        self._history = history
        self._symbols = history.listings.underlyings.symbol.to_dict()
        self._is_chosen = history.is_chosen.to_dict()
        self._facts_at_hand: dict[Any, dict[str, Any]] = {}  # by underlying id

    def of(self, day: int, context: Context, equity: Callable[[], float]) -> Iterator[tuple[int, Day]]:
        """For each symbol that was asked for, its underlying id and its Day. The loop has just closed that day."""
        market = context.market
        account = context.account
        date = date_of(context.sessions.dates[day])
        margin = float(account.days["tied_up"][day])
        open_trades = account.trades[: account.state["slots_used"][0]]
        slots = {company_id: slot for slot, company_id in enumerate(open_trades["company_id"].tolist())}

        for underlying_id in range(context.sessions.starts[day], context.sessions.starts[day + 1]):
            if not self._is_chosen[underlying_id]:
                continue
            underlying = market.underlyings[underlying_id]
            symbol = self._symbols[underlying_id]
            positions = []
            if underlying["company_id"] in slots:
                slot = slots[underlying["company_id"]]
                legs = account.legs[slot]
                positions = [_held(leg, open_trades[slot], market, day) for leg in legs[legs["is_held"]]]
            shown = Day(
                date=date,
                symbol=symbol,
                positions=positions,
                margin=margin,
                _equity=equity,
                _facts=partial(self._facts_of, underlying_id),
                _chain=partial(_chain, symbol, underlying, market.listings, context.options),
            )
            yield underlying_id, shown

    @cached_property
    def _all_facts(self) -> pd.DataFrame:
        days = self._history.listings.underlyings[["trade_date", "symbol"]]
        rows = panel(self._connection, None, days.trade_date.min().date(), days.trade_date.max().date())
        return days.merge(rows, how="left").set_axis(days.index)

    def _facts_of(self, underlying_id: int) -> Facts:
        if underlying_id not in self._facts_at_hand:
            rows = self._all_facts.loc[underlying_id : underlying_id + _FACTS_AT_A_TIME]
            self._facts_at_hand = dict(zip(rows.index, records_of(rows), strict=True))
        return Facts(self._facts_at_hand[underlying_id])


def _held(leg: np.void, trade: np.void, market: MarketArrays, day: int) -> Held:
    type = TYPE_NAMES[leg["type"]]
    quantity = float(leg["quantity"])
    strike = float(leg["strike"])
    is_listed = leg["listing_id"] != NONE
    listing_id = leg["listing_id"] if is_listed else market.underlyings[trade["underlying_id"]]["first_listing"]
    listing = market.listings[listing_id]

    expiry = None
    trading_days_left = None
    if type != "EQ" and is_listed:
        # Today's label is shown, and not the series' end, since a relabelling may be still to come.
        expiry = date_of(listing["expiry"])
        trading_days_left = int(listing["trading_days"])
    elif type != "EQ":
        expiry = date_of(market.ends[leg["series_id"]]["date"])

    return Held(
        label=label_of(type, expiry, strike),
        type=type,
        expiry=expiry,
        strike=strike if strike > 0 else None,
        quantity=quantity,
        lots=quantity / float(listing["lot_size"]) / int(trade["lots"]),
        entry_price=float(leg["entry_price"] * leg["entry_quantity"] / quantity),
        price=float(leg["price"]),
        pnl=float(leg["pnl"]),
        delta=float(leg["delta"]),
        days_held=day - int(leg["entry_day"]),
        trading_days_left=trading_days_left,
    )


def _chain(symbol: str, underlying: np.void, all_listings: Records, options: OptionArrays, expiry: Any) -> pd.DataFrame:
    """The columns are named as in `Market.chain`."""
    date = date_of(underlying["date"])
    listing = _listing_of(symbol, date, all_listings[underlying["first_listing"] : underlying["stop_listing"]], expiry)
    option_ids = np.arange(listing["first_option"], listing["stop_option"])
    strikes = np.unique(options.strike[option_ids])
    figures = {
        "fair_price": options.price,
        "fair_iv": options.vol,
        "delta": options.delta,
        "volume": options.volume,
        "open_interest": options.open_interest,
    }

    columns: dict[str, Any] = {"strike": strikes}
    for side, is_call in (("call", True), ("put", False)):
        side_ids = option_ids[options.is_call[option_ids] == is_call]
        rows = strikes.searchsorted(options.strike[side_ids])
        for name, values in figures.items():
            columns[f"{side}_{name}"] = np.full(len(strikes), np.nan)
            columns[f"{side}_{name}"][rows] = values[side_ids]
        sources = options.source[side_ids]
        source_names = np.full(len(strikes), None)
        source_names[rows] = np.where(sources <= MarkSource.SMILE, np.take(SOURCE_NAMES, sources), "none")
        columns[f"{side}_fair_price_source"] = source_names

    chain = pd.DataFrame(columns)
    chain.attrs = {
        "symbol": symbol,
        "trade_date": date,
        "expiry": date_of(listing["expiry"]),
        "spot": float(underlying["spot"]),
        "calendar_days": int(listing["calendar_days"]),
        "trading_days": int(listing["trading_days"]),
        "forward": float(listing["forward"]),
        "lot_size": float(listing["lot_size"]),
        "atm_iv": float(listing["atm_iv"]),
    }
    return chain


def _listing_of(symbol: str, date: datetime.date, listings: Records, expiry: Any) -> Any:
    """The one that the expiry names, or by default the nearest with time left."""
    tradable = listings[listings["is_tradable"]]
    if expiry is None and len(tradable):
        return tradable[0]
    if expiry is not None:
        rule, number = read_expiry(str(expiry))
        index = choose_listing(listings.view(np.recarray), rule, number, fewest_sessions=1)
        if index >= 0:
            return listings[index]
    raise no_such_expiry(symbol, date, [date_of(day) for day in tradable["expiry"]], str(expiry or 1))
