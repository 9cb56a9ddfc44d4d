"""From a typed position to all that is said of it."""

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
from pipelines.trading.payoff import payoff_curve
from pipelines.trading.position import Position, build_position, is_covered_call
from pipelines.trading.results import Assumptions, NetGreeks, PositionOdds, PricedLeg
from pipelines.trading.risk import stress_grid, value_at_risk
from pipelines.trading.roll import historical_roll
from pipelines.trading.sizing import Plan, projection, sized
from pipelines.trading.strategy import Strategy
from pipelines.trading.syntax import Order, parse_legs
from pipelines.trading.warnings import warnings_about
from pipelines.warehouse.loaded import loaded_day

DRIFTS, VOLS = ("risk-neutral", "capm"), ("implied", "realized")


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
    connection: duckdb.DuckDBPyConnection, request: Request, settings: Settings, *, is_simulated: bool = False
) -> Strategy:
    orders = parse_legs(request.legs, request.symbol)
    _check(request, orders)
    chain = load_chain(
        connection, request.symbol, loaded_day(connection, request.day), settings.model, request.lot_size
    )
    position = sized(build_position(chain, orders, request.expiry, request.lots, settings.model), request.plan)
    legs, horizon, assumed = position.legs, position.horizon, _assumptions(request, chain, position)
    sizing = roll = None
    if is_covered_call(orders):
        sizing = projection(position, request.plan, settings.covered_call.rebalance_threshold)
        roll = historical_roll(
            connection, chain.symbol, chain.day, sizing.coverage, request.plan.leverage, settings.costs
        )
    return Strategy(
        symbol=chain.symbol,
        trade_date=chain.day,
        recommendation=chain.facts.recommendation,
        spot=float(horizon.spot),
        horizon=horizon.expiry.date(),
        calendar_days=int(horizon.calendar_days),
        assumptions=assumed,
        legs=[_priced_leg(leg) for leg in legs.itertuples()],
        net_debit=float((legs.quantity * legs.price)[legs.type != "FUT"].sum()),
        odds=_odds(position, assumed),
        greeks=NetGreeks(**{name: float((legs.quantity * legs[name]).sum()) for name in NET_GREEKS}),
        value_at_risk=value_at_risk(position, assumed.drift_value, assumed.vol_value, settings.risk.confidence),
        stress=stress_grid(position),
        costs=opening_costs(position, settings.costs),
        warnings=list(warnings_about(position, chain, request.lot_size)),
        sizing=sizing,
        roll=roll,
        is_simulated=is_simulated,
        payoff=payoff_curve(position.engine_legs, *position.market, horizon.years),
    )


def _check(request: Request, orders: list[Order]) -> None:
    if not orders or (request.plan != Plan() and not is_covered_call(orders)):
        raise UsageError("Give at least one leg. The options that size a position are for a covered call alone.")
    if request.plan.capital is None and (request.plan.coverage, request.plan.leverage) != (1, 1):
        raise UsageError("--coverage and --leverage size a position to its capital. Give --capital too.")
    if not (0.01 <= request.plan.coverage <= 1 and 0.1 <= request.plan.leverage <= 10):
        raise UsageError("Coverage runs from 0.01 to 1, and leverage from 0.1 to 10.")
    if request.drift not in DRIFTS or request.vol not in VOLS:
        raise UsageError(f"The drift is {' or '.join(DRIFTS)}, and the vol {' or '.join(VOLS)}.")
    if not all(
        count >= 1 and count % 1 == 0 for count in (request.lots, 1 if request.lot_size is None else request.lot_size)
    ):
        raise UsageError("Lots and the lot size are whole numbers from 1. To sell, put a minus before the leg.")


def _assumptions(request: Request, chain: Chain, position: Position) -> Assumptions:
    def known(value: float | None, meaning: str, flag: str) -> float:
        if not value:
            raise NsevolError(
                f"{chain.symbol} has no {meaning} on {chain.day}: that takes 30 days of prices. "
                f"Load more, or leave out {flag}."
            )
        return float(value)

    rate = float(position.horizon.rate)
    drift = known(chain.facts.capm_drift, "beta against NIFTY", "--drift") if request.drift == "capm" else rate
    vol = known(chain.facts.rv_30, "realized vol", "--vol") if request.vol == "realized" else position.vol
    return Assumptions(request.drift, drift, request.vol, vol, rate)


def _odds(position: Position, assumed: Assumptions) -> PositionOdds:
    odds = analytics.strategy_odds(
        position.engine_legs,
        *position.market,
        drift=assumed.drift_value,
        realized_vol=assumed.vol_value,
        years=position.horizon.years,
    )
    return PositionOdds(**{name: figure.tolist() for name, figure in odds._asdict().items()})


def _priced_leg(leg: Any) -> PricedLeg:
    is_option = leg.type in ("CE", "PE")
    return PricedLeg(
        label=leg.label,
        type=leg.type,
        expiry=None if pd.isna(leg.expiry) else leg.expiry.date(),
        strike=leg.strike if is_option else None,
        lots=leg.quantity / leg.lot_size,
        lot_size=leg.lot_size,
        quantity=leg.quantity,
        price=leg.price,
        price_source=leg.price_source,
        iv=leg.vol if is_option else None,
    )
