"""Everything that `nsevol strategy` says about a position, as plain data."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import duckdb
import pandas as pd

import analytics
from pipelines.errors import NsevolError, UsageError
from pipelines.market.marks import NET_GREEKS
from pipelines.settings import Settings
from pipelines.trading.chain import Chain, load_chain
from pipelines.trading.costs import opening_costs
from pipelines.trading.position import Position, build_position, is_covered_call
from pipelines.trading.risk import stress_grid, value_at_risk
from pipelines.trading.roll import historical_roll
from pipelines.trading.sizing import Plan, projection, sized
from pipelines.trading.syntax import parse_legs
from pipelines.trading.warnings import warnings_about
from pipelines.warehouse.loaded import loaded_day


@dataclass(frozen=True)
class Request:
    symbol: str
    legs: list[str]
    day: date | None = None
    expiry: str | None = None
    lots: int = 1
    drift: str = "risk-neutral"
    vol: str = "implied"
    plan: Plan = field(default_factory=Plan)
    lot_size: int | None = None  # for expiries whose files do not show it


def analyse(
    connection: duckdb.DuckDBPyConnection, request: Request, settings: Settings
) -> tuple[Position, dict[str, Any]]:
    orders = parse_legs(request.legs)
    if not orders or (request.plan != Plan() and not is_covered_call(orders)):
        raise UsageError("Give at least one leg. The options that size a position are for a covered call alone.")
    if request.plan.capital is None and (request.plan.coverage, request.plan.leverage) != (1, 1):
        raise UsageError("--coverage and --leverage size a position to its capital. Give --capital too.")
    chain = load_chain(
        connection, request.symbol, loaded_day(connection, request.day), settings.model, request.lot_size
    )
    position = sized(build_position(chain, orders, request.expiry, request.lots, settings.model), request.plan)
    legs, horizon = position.legs, position.horizon
    drift = _fact(chain, "capm_drift", "beta against NIFTY", "--drift") if request.drift == "capm" else horizon.rate
    vol = position.vol if request.vol == "implied" else _fact(chain, "rv_30", "realized vol", "--vol")
    odds = analytics.strategy_odds(
        position.engine_legs, *position.market, drift=drift, realized_vol=vol, years=horizon.years
    )
    shown = legs.assign(lots=legs.quantity / legs.lot_size, expiry=pd.to_datetime(legs.expiry).dt.strftime("%Y-%m-%d"))
    result = {
        "symbol": chain.symbol,
        "trade_date": str(chain.day),
        "recommendation": chain.facts["recommendation"],
        "spot": horizon.spot,
        "horizon": f"{horizon.expiry:%Y-%m-%d}",
        "calendar_days": horizon.calendar_days,
        "assumptions": {
            "drift": request.drift,
            "drift_value": drift,
            "vol": request.vol,
            "vol_value": vol,
            "rate": horizon.rate,
        },
        "legs": shown.rename(columns={"vol": "iv"})[
            ["label", "type", "expiry", "strike", "lots", "lot_size", "quantity", "price", "price_source", "iv"]
        ].to_dict("records"),
        "net_debit": (legs.quantity * legs.price)[legs.type != "FUT"].sum(),
        "odds": odds._asdict(),
        "greeks": {name: (legs.quantity * legs[name]).sum() for name in NET_GREEKS},
        "value_at_risk": value_at_risk(position, drift, vol, settings.risk.confidence),
        "stress": stress_grid(position),
        "costs": opening_costs(position, settings.costs),
        "warnings": list(warnings_about(position, chain, request.lot_size)),
    }
    if is_covered_call(orders):
        sizing = projection(position, request.plan, settings.covered_call.rebalance_threshold)
        roll = historical_roll(
            connection, chain.symbol, chain.day, sizing["coverage"], request.plan.leverage, settings.costs
        )
        result |= {"sizing": sizing, "roll": roll}
    return position, result


def _fact(chain: Chain, name: str, meaning: str, flag: str) -> float:
    if not chain.facts[name]:
        raise NsevolError(
            f"{chain.symbol} has no {meaning} on {chain.day}: that takes 30 days of prices. "
            f"Load more, or leave out {flag}."
        )
    return float(chain.facts[name])
