"""From a typed position to all that is said of it."""

from collections.abc import Iterator

from analytics.series.scenarios import tail_of
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Settings
from pipelines.common.to_json import to_json
from pipelines.market.margin import return_on_margin
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.reading import Connection
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.positions.ledger.costs import trading_costs
from pipelines.trading.positions.ledger.holding import net_greeks, to_be_traded
from pipelines.trading.positions.ledger.margin import margin_of, margin_warnings
from pipelines.trading.positions.marks.chains import load_symbol
from pipelines.trading.positions.risk.bans import ban_notices
from pipelines.trading.positions.risk.margin_ahead import margin_ahead, rising_margin_warnings
from pipelines.trading.positions.risk.notices import delivery_notices, results_move_warnings
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.shocks import SPOT_SHOCKS, VOL_SHOCKS, next_day_pnl, pasts_of, stress_grid
from pipelines.trading.positions.risk.what_if import what_if
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.results.figures import Margin, Stress
from pipelines.trading.strategy.figures import NetGreeks, PositionOdds, ValueAtRisk, priced_legs
from pipelines.trading.strategy.odds import basis_risk_of, levels_of, position_odds, position_payoff, tail_at_horizon
from pipelines.trading.strategy.outlook import Outlook, outlook_of
from pipelines.trading.strategy.position import Position, build_position
from pipelines.trading.strategy.request import CoveredCallPlan, StrategyRequest
from pipelines.trading.strategy.result import Strategy
from pipelines.trading.strategy.roll import historical_roll
from pipelines.trading.strategy.sizing import outgrown_capital_warnings, sized_by_margin, sized_by_shares, sizing_of
from pipelines.trading.strategy.warnings import basis_warning, calendar_warnings, position_warnings


def analyse(
    connection: Connection,
    request: StrategyRequest,
    settings: Settings,
    *,
    plan: CoveredCallPlan | None = None,
    scenario: Scenario | None = None,
    is_simulated: bool = False,
) -> Strategy:
    ticket = Ticket(legs=parse_legs(list(request.legs), request.symbol), expiry=request.expiry)
    plan = plan or CoveredCallPlan()
    capital_for_margin = None if ticket.is_covered_call else plan.capital
    if plan != CoveredCallPlan(capital=plan.capital) and not ticket.is_covered_call:
        raise UsageError("--coverage, --leverage and --target-income are for a covered call alone.")
    if capital_for_margin and request.lots != 1:
        raise UsageError("--capital sets the size of the position. Give that or --lots.")

    position = _load_position(connection, request, ticket, settings)
    if ticket.is_covered_call:
        position = sized_by_shares(position, plan)
    elif capital_for_margin:
        position = sized_by_margin(position, capital_for_margin, settings)
    chain = position.chain
    horizon = position.horizon
    net_debit = position.net_debit

    outlook = outlook_of(position, request.drift, request.vol)
    basis_risk = basis_risk_of(connection, position)
    odds = position_odds(outlook, basis_risk)
    margin = margin_of(position)
    ahead = margin_ahead([position])
    charges, costs = trading_costs(chain, to_be_traded(position.legs), position.vol, settings)

    sizing = None
    roll = None
    if ticket.is_covered_call:
        sizing = sizing_of(position, plan, settings.covered_call.rebalance_threshold)
        roll = historical_roll(connection, chain.symbol, chain.day, sizing.coverage, plan.leverage, settings)

    warnings = [
        *position_warnings(position, outlook, request.lot_size),
        *_risk_warnings(position, odds, basis_risk, margin, settings),
        *rising_margin_warnings(ahead, margin.total),
    ]
    if capital_for_margin:
        warnings += outgrown_capital_warnings(ahead, net_debit, capital_for_margin)
    elif plan.capital and request.lots != 1:
        warnings.append("--capital sets the size of a covered call, so --lots is not used.")
    if scenario:
        warnings += scenario.warnings()

    return Strategy(
        symbol=chain.symbol,
        trade_date=chain.day,
        recommendation=chain.facts.recommendation,
        spot=float(horizon.spot),
        horizon=horizon.expiry.date(),
        calendar_days=int(horizon.calendar_days),
        assumptions=outlook.assumptions,
        legs=priced_legs(position.legs),
        net_debit=net_debit,
        open_pnl=position.open_pnl,
        odds=odds,
        levels=levels_of(position, outlook, odds.break_evens, request.touch),
        greeks=NetGreeks(**net_greeks(position.legs)),
        value_at_risk=_value_at_risk(connection, position, outlook, basis_risk, settings),
        stress=_stress(position),
        margin=margin,
        return_on_margin=to_json(return_on_margin(odds.max_gain, margin.total, net_debit)),
        charges=charges,
        costs=costs,
        warnings=warnings,
        sizing=sizing,
        roll=roll,
        is_simulated=is_simulated,
        what_if=what_if([position], scenario, chain.day) if scenario else None,
        margin_ahead=ahead,
        payoff=position_payoff(position, outlook),
    )


def _load_position(connection: Connection, request: StrategyRequest, ticket: Ticket, settings: Settings) -> Position:
    day = loaded_day(connection, request.day)
    symbol = listed_symbol(connection, request.symbol, day)
    chains = load_symbol(connection, symbol, day, settings, request.lot_size)
    if not chains.expiries.is_tradable.any():
        raise NsevolError(f"{symbol}: no contracts with time left and a price on {day}. Try an earlier --date.")
    return build_position(chains, ticket, request.lots)


def _stress(position: Position) -> Stress:
    pnl = position.open_pnl + stress_grid(position)
    return Stress(spot_shocks=SPOT_SHOCKS, vol_shocks=VOL_SHOCKS, pnl=pnl.tolist())


def _value_at_risk(
    connection: Connection, position: Position, outlook: Outlook, basis_risk: float, settings: Settings
) -> ValueAtRisk:
    """The day's loss is from today's close, and the horizon's from the prices paid."""
    confidence = settings.risk.confidence
    at_horizon = tail_at_horizon(outlook, basis_risk, confidence)
    if position.horizon.trading_days <= 1:  # The next close is the horizon.
        one_day_var = at_horizon.var + position.open_pnl
        one_day_es = at_horizon.es + position.open_pnl
    else:
        pasts = pasts_of(connection, [position], settings.model)
        pnl_by_leg, moves = next_day_pnl(connection, [position], pasts, settings.model)
        tomorrow = tail_of(pnl_by_leg.sum(axis=0), moves.weights, confidence)
        one_day_var = tomorrow.var
        one_day_es = tomorrow.es
    return ValueAtRisk(
        confidence=confidence,
        one_day_var=one_day_var,
        one_day_es=one_day_es,
        horizon_var=at_horizon.var,
        horizon_es=at_horizon.es,
    )


def _risk_warnings(
    position: Position, odds: PositionOdds, basis_risk: float, margin: Margin, settings: Settings
) -> Iterator[str]:
    if basis_risk:
        yield basis_warning(basis_risk)
    yield from calendar_warnings(position, odds)
    yield from delivery_notices(position, settings)
    yield from ban_notices(position, is_held=False)
    yield from margin_warnings([position], [margin], settings)
    if position.horizon.trading_days > 1:
        yield from results_move_warnings(position.chain)
