"""The next session's fills as orders, and the evening's legs as what the rules hold."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.account import HEDGE
from analytics.backtests.leg_stops import fill_leg_stop_prices
from analytics.backtests.rules import Exit
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType
from pipelines.common.settings import Settings
from pipelines.market.tickers import ticker_of
from pipelines.queries.reading import declared
from pipelines.trading.backtest.history import History
from pipelines.trading.orders.following import Followed
from pipelines.trading.orders.reasons import HEDGING, entry_reason, exit_reason
from pipelines.trading.orders.tables import ContractRow, HeldRow, HeldRows, OrderRow, OrderRows
from pipelines.trading.positions.contracts.arrays import type_names
from pipelines.trading.positions.contracts.tables import ListingRows
from pipelines.trading.positions.ledger.charges import charges_on


def order_rows(followed: Followed) -> OrderRows:
    """Closes come first. Within a trade purchases come before sales, which then need less margin."""
    finished = followed.finished
    costs = finished.outcome.costs
    is_order = followed.is_order
    entries = costs.entries[is_order]
    trades = finished.outcome.trades[entries["owner_id"]]
    members = [finished.rule_set.members[rule_id] for rule_id in trades["rule_id"]]

    actions = []
    reasons = []
    for entry, trade, member, is_hedge in zip(entries, trades, members, _are_hedges(entries, followed), strict=True):
        if is_hedge:
            actions.append("close" if _reduces_its_hedge(entry, followed.held) else "open")
            reasons.append(HEDGING)
        elif trade["entry_day"] == followed.next_day:
            actions.append("open")
            reasons.append(entry_reason(member.rule))
        else:
            actions.append("close" if entry["is_close"] else "open")
            reasons.append(exit_reason(member.rule, Exit.ROLL if trade["exit"] == Exit.OPEN else Exit(trade["exit"])))

    orders = contracts_of(entries, trades, finished.history).assign(
        rule_name=_texts([member.name for member in members]),
        action=_texts(actions),
        lots=entries["quantity"] / costs.fills["lot_size"][is_order],
        quantity=entries["quantity"],
        price=entries["price"].round(2),
        reason=_texts(reasons),
    )
    in_order = np.lexsort((orders.quantity < 0, entries["owner_id"], orders.action == "open"))
    return declared(OrderRow, orders.iloc[in_order].reset_index(drop=True))


def held_rows(followed: Followed, settings: Settings) -> HeldRows:
    finished = followed.finished
    legs = followed.held
    trades = finished.outcome.trades[legs["owner_id"]]
    rules = finished.run.rules.records[trades["rule_id"]]
    listings = finished.history.market.listings
    listing_ids = np.where(legs["listing_id"] == NONE, legs["entry_listing_id"], legs["listing_id"])

    stop_prices = np.empty(len(legs))
    fill_leg_stop_prices(rules, legs, stop_prices)
    tick = charges_on([followed.next_date], settings)["tick"]
    on_tick = (np.ceil((stop_prices / tick).round(6)) * tick).round(2)  # the lowest price that would reach the stop
    held = contracts_of(legs, trades, finished.history).assign(
        rule_name=_texts([finished.rule_set.members[rule_id].name for rule_id in trades["rule_id"]]),
        lots=legs["quantity"] / listings["lot_size"][listing_ids],
        quantity=legs["quantity"],
        price=legs["price"].round(2),
        pnl=legs["pnl"],
        stop_price=np.where(np.isfinite(stop_prices), on_tick, math.nan),
    )
    return declared(HeldRow, held)


def named_contracts(contracts: pd.DataFrame, listings: ListingRows) -> pd.DataFrame:
    """The ContractRow for each `symbol`, `type`, `series_id` and `strike`, by its series' latest listing."""
    latest = listings.drop_duplicates("series_id", keep="last").set_index("series_id")
    rows = contracts.join(latest[["expiry", "listed_expiry", "is_monthly"]], on="series_id")
    tickers = map(ticker_of, rows.symbol, rows.type, rows.listed_expiry, rows.is_monthly, rows.strike)
    named = rows.assign(expiry=rows.expiry.mask(rows.type == "EQ"), ticker=pd.Series(tickers, rows.index, dtype=str))
    return declared(ContractRow, named)


def contracts_of(records: Records, trades: Records, history: History) -> pd.DataFrame:
    """Of ledger entries or of legs, each with its trade."""
    contracts = pd.DataFrame(
        {
            "symbol": history.listings.underlyings.symbol.to_numpy()[trades["underlying_id"]],
            "type": type_names(records["type"]),
            "series_id": records["series_id"],
            "strike": records["strike"],
        }
    )
    return named_contracts(contracts, history.listings.rows)


def _are_hedges(entries: Records, followed: Followed) -> Any:
    """A trade's hedge is filled after its own legs. One that is closed with its trade has that trade's reason."""
    trades = followed.finished.outcome.trades[entries["owner_id"]]
    rules = followed.finished.run.rules.records[trades["rule_id"]]
    legs_opened = np.where(trades["entry_day"] == followed.next_day, rules["stop_spec"] - rules["first_spec"], 0)
    fills_before = pd.Series(entries["owner_id"]).groupby(entries["owner_id"]).cumcount().to_numpy()
    return (entries["type"] == ContractType.FUTURE) & ~entries["is_close"] & (fills_before >= legs_opened)


def _reduces_its_hedge(entry: np.void, held: Records) -> bool:
    hedge = held["quantity"][(held["owner_id"] == entry["owner_id"]) & (held["spec_index"] == HEDGE)].sum()
    return bool(hedge * entry["quantity"] < 0 and abs(entry["quantity"]) <= abs(hedge))


def _texts(texts: list[str]) -> "pd.Series[str]":
    return pd.Series(texts, dtype=str)
