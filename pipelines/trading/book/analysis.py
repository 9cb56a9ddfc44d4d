"""From the lines of a file to all that is said of the book."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.market.calendar import previous_session
from pipelines.market.marks import NET_GREEKS
from pipelines.trading.book.companies import Company, known_company, known_symbols, load_companies
from pipelines.trading.book.following import Contract, Lot, follow
from pipelines.trading.book.parts import BookPosition, Unvalued, added
from pipelines.trading.book.result import Portfolio
from pipelines.trading.book.totals import Totals, totals_of
from pipelines.trading.book.valuing import Valued, first_in_first_out, value
from pipelines.trading.positions.chain import Chain, load_chain
from pipelines.trading.positions.legs import DOUBTFUL_SOURCES, OPTIONS
from pipelines.trading.positions.position import Holding
from pipelines.trading.reading import Connection
from pipelines.trading.risk.margin import margin_warnings
from pipelines.trading.risk.moves import ASSUMED_VOL, is_vol_assumed
from pipelines.trading.risk.notices import holding_notices


@dataclass
class _Findings:
    unvalued: list[Unvalued]
    warnings: list[str] = field(default_factory=list)
    valued: list[tuple[Chain, list[Valued]]] = field(default_factory=list)
    realized_unlisted: float = 0.0  # in contracts that were traded out of, and that the warehouse does not know


def analyse_book(
    connection: Connection,
    lines: pd.DataFrame,
    unread: Iterable[Any],
    day: date,
    settings: Settings,
    *,
    is_simulated: bool = False,
) -> Portfolio:
    """`lines` and `unread` are as `read_positions` gives them."""
    found, is_later = _Findings([Unvalued(row.line, row.reason) for row in unread]), lines.opened > pd.Timestamp(day)
    if is_later.any():
        found.warnings.append(f"{is_later.sum():,} line(s) dated after {day} are left out.")
    query = "select max(trade_date) from trading_days where status = 'loaded' and trade_date < $day"
    [(day_before,)] = connection.execute(query, {"day": day}).fetchall()
    named = _with_companies(connection, lines[~is_later], day, found)
    for name, company in load_companies(connection, named, day).items():
        _value_company(company, named[named.company == name], day_before, settings, found)
    holdings = [
        Holding(chain, pd.DataFrame(legs)) for chain, each in found.valued if (legs := [v.leg for v in each if v.leg])
    ]
    totals = totals_of(connection, holdings, day, settings)
    positions = list(_positions(found.valued, totals))
    day_pnl = added(position.day_pnl for position in positions)
    notices = [notice for holding in holdings for notice in _notices(holding, settings)]
    return Portfolio(
        trade_date=day,
        previous_date=day_before,
        is_complete=not found.unvalued,
        open_pnl=float(sum(position.open_pnl for position in positions)),
        realized_pnl=float(sum(position.realized_pnl for position in positions) + found.realized_unlisted),
        day_pnl=day_pnl,
        greeks=totals.greeks,
        margin=totals.margin,
        value_at_risk=totals.risk,
        stress=totals.stress,
        symbols=totals.symbols,
        positions=positions,
        unvalued=sorted(found.unvalued, key=lambda each: each.line),
        notices=notices,
        warnings=[
            *notices,
            *found.warnings,
            *_at_nses_price(holdings),
            *margin_warnings(holdings, [each.margin for each in totals.symbols]),
            *_about_the_day(day, day_before, is_complete=day_pnl.is_complete),
            *(warning for holding in holdings for warning in _about(connection, holding, settings)),
        ],
        is_simulated=is_simulated,
    )


def _with_companies(connection: Connection, lines: pd.DataFrame, day: date, found: _Findings) -> pd.DataFrame:
    companies, known = {}, known_symbols(connection)
    for symbol, own in lines.groupby("symbol"):
        try:
            opened = min(own.opened.dropna().dt.date, default=day)
            companies[symbol] = known_company(connection, str(symbol), known, opened, day)
        except NsevolError as problem:
            for _, same in own.groupby(["type", "expiry", "strike"], dropna=False):
                _set_aside(same, problem, found)
    return lines.assign(company=lines.symbol.map(companies)).dropna(subset="company")


def _value_company(
    company: Company, lines: pd.DataFrame, day_before: date | None, settings: Settings, found: _Findings
) -> None:
    lots: dict[Contract, list[Lot]] = defaultdict(list)
    for _, same in lines.groupby(["symbol", "type", "expiry", "strike"], dropna=False):
        try:
            for lot in [follow(company, line) for line in same.itertuples()]:
                lots[lot.contract].append(lot)
                found.warnings += [f"Line {lot.line}: {lot.note}."] * bool(lot.note)
        except NsevolError as problem:
            _set_aside(same, problem, found)
    today, before = (
        load_chain(company.connection, company.symbol_on(day), day, settings.model) if day else None
        for day in (company.day, day_before)
    )
    assert today is not None
    valued = []
    for own in lots.values():
        try:
            valued.append(value(company, own, today, before, settings.model))
        except NsevolError as problem:
            _set_aside(lines[lines.line.isin([lot.line for lot in own])], problem, found)
    found.valued.append(
        (today, sorted(valued, key=lambda v: (v.expiry or date.min, v.contract.strike or 0, v.contract.type)))
    )


def _set_aside(lines: pd.DataFrame, problem: NsevolError, found: _Findings) -> None:
    """What was bought and sold again needs no price."""
    ordered = lines.sort_values(["opened", "line"])
    left, _, realized = first_in_first_out(list(zip(ordered.quantity, ordered.price, strict=True)))
    if not left:
        found.realized_unlisted += realized
        return
    for line in lines.to_dict("records"):
        parts = (line["symbol"], line["expiry"], f"{line['strike']:.10g}" if line["strike"] > 0 else None, line["type"])
        found.unvalued.append(
            Unvalued(line["line"], f"{' '.join(part for part in parts if isinstance(part, str))}: {problem}")
        )


def _positions(valued: list[tuple[Chain, list[Valued]]], totals: Totals) -> Iterator[BookPosition]:
    shares = iter(totals.contributions)
    for chain, own in valued:
        for each in own:
            leg: dict[str, Any] = each.leg or defaultdict(float)
            var, es, incremental = next(shares).tolist() if each.leg else (0.0, 0.0, 0.0)
            yield BookPosition(
                symbol=chain.symbol,
                type=each.contract.type,
                expiry=each.expiry,
                strike=each.contract.strike,
                status=each.status,
                quantity=each.quantity,
                price=each.price,
                fair_price=each.fair_price,
                fair_price_source=leg["price_source"] or ("intrinsic" if each.status == "settled" else None),
                iv=leg["vol"] if leg["vega"] else None,
                open_pnl=leg["quantity"] * (leg["fair_price"] - leg["price"]),
                realized_pnl=each.realized_pnl,
                day_pnl=each.day_pnl,
                **{name: float(leg["quantity"] * leg[name]) for name in NET_GREEKS},
                var_contribution=var,
                es_contribution=es,
                incremental_var=incremental,
                lines=each.lines,
            )


def _at_nses_price(holdings: list[Holding]) -> Iterator[str]:
    for holding in holdings:
        for label in holding.legs.label[holding.legs.price_source == "settle"]:
            yield f"{holding.chain.symbol} {label} {DOUBTFUL_SOURCES['settle']}."


def _about_the_day(day: date, day_before: date | None, *, is_complete: bool) -> Iterator[str]:
    if day_before and day_before < previous_session(day):
        yield f"The day's P&L is since {day_before}, the loaded day before."
    if not is_complete:
        yield "The day's P&L leaves out what had no price on the day before."


def _about(connection: Connection, holding: Holding, settings: Settings) -> Iterator[str]:
    chain, legs = holding.chain, holding.legs
    odd = legs[(legs.type != "EQ") & (((legs.quantity / legs.lot_size + 0.5) % 1 - 0.5).abs() > 1e-6)]
    for label, quantity, lot in zip(odd.label, odd.quantity, odd.lot_size, strict=True):
        yield f"{chain.symbol} {label}: {quantity:g} is not whole lots of {lot:g}. Quantities are in shares."
    if is_vol_assumed(connection, chain, settings.model):
        yield f"{chain.symbol} has too few prices to give a vol, so its VaR assumes one of {ASSUMED_VOL:.0%}."
    if chain.facts.beta is None and chain.symbol != "NIFTY":
        yield f"{chain.symbol} has no beta, so it is weighted as 1."


def _notices(holding: Holding, settings: Settings) -> Iterator[str]:
    chain, legs = holding.chain, holding.legs
    sold = legs[legs.type.isin(OPTIONS) & (legs.quantity < 0)]
    for label in sold.label[np.where(sold.type == "CE", chain.spot > sold.strike, chain.spot < sold.strike)]:
        yield f"{chain.symbol} {label} is sold, and spot is beyond its strike."
    if (results := chain.facts.next_earnings_date) and (legs.expiry >= pd.Timestamp(results)).any():
        yield f"{chain.symbol} has results on {results}, before its contracts expire."
    yield from holding_notices(holding, settings)
