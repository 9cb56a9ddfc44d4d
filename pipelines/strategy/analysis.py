"""Everything that `nsevol strategy` says about a position, as plain data."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import duckdb
import pandas as pd

import analytics
from analytics.smiles import OUTLIER_SHARE
from pipelines.errors import NsevolError, UsageError
from pipelines.settings import Settings
from pipelines.stages.marks import NET_GREEKS
from pipelines.strategy.chain import Chain, load_chain
from pipelines.strategy.costs import opening_costs
from pipelines.strategy.position import Position, build_position, is_covered_call
from pipelines.strategy.risk import stress_grid, value_at_risk
from pipelines.strategy.roll import historical_roll
from pipelines.strategy.sizing import Plan, projection, sized
from pipelines.strategy.syntax import parse_legs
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


def analyse(
    connection: duckdb.DuckDBPyConnection, request: Request, settings: Settings
) -> tuple[Position, dict[str, Any]]:
    orders = parse_legs(request.legs)
    if not orders or (request.plan != Plan() and not is_covered_call(orders)):
        raise UsageError("Give at least one leg. The options that size a position are for a covered call alone.")
    if request.plan.capital is None and (request.plan.coverage, request.plan.leverage) != (1, 1):
        raise UsageError("--coverage and --leverage size a position to its capital. Give --capital too.")
    chain = load_chain(connection, request.symbol, loaded_day(connection, request.day), settings.model)
    position = sized(build_position(chain, orders, request.expiry, request.lots, settings.model), request.plan)
    legs, horizon = position.legs, position.horizon
    drift = (
        horizon.rate if request.drift == "risk-neutral" else _fact(chain, "capm_drift", "beta against NIFTY", "--drift")
    )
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
        "days": horizon.calendar_days,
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
        "warnings": position.warnings + _cautions(chain, position),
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


def _cautions(chain: Chain, position: Position) -> list[str]:
    legs, horizon, results = position.legs, position.horizon, chain.facts["next_earnings_date"]
    later = legs[legs.years > horizon.years]
    vols = legs.vol[legs.years == horizon.years]
    is_odd = (legs.price_source == "close") & ((legs.vol - legs.smile_iv).abs() > OUTLIER_SHARE * legs.vol)
    cautions = {
        f"{', '.join(legs.label[is_odd])} closed far from the smile, and may be a bad print.": is_odd.any(),
        "The legs' implied vols differ and the odds use one, so the expected P&L is partly skew, not edge.": vols.max()
        - vols.min()
        > 0.005,
        f"Results are due on {results}, before the horizon; the odds assume no jump.": results
        and results <= f"{horizon.expiry:%Y-%m-%d}",
        "A later option has less total variance than the first, so the edge shown is probably a bad price.": (
            later.vol**2 * later.years <= position.vol**2 * horizon.years
        ).any(),
        "These options were American. The odds and stresses ignore early exercise.": (
            chain.options.exercise_style == "american"
        ).any(),
        "An index cannot be bought; the shares leg stands for a fund that tracks it.": horizon.is_index
        and (legs.type == "EQ").any(),
    }
    return [text for text, applies in cautions.items() if applies]
