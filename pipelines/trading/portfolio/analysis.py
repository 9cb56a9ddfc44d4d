"""From the lines of a file to all that is said of the book."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.settings import Settings
from pipelines.market.calendar import previous_session
from pipelines.market.marks import NET_GREEKS
from pipelines.market.trader_lines import TraderLines
from pipelines.queries.reading import Connection, records_of
from pipelines.trading.portfolio.alternatives import alternatives_of
from pipelines.trading.portfolio.figures import CAUSES, BookPosition, DayPnl, added
from pipelines.trading.portfolio.result import Portfolio
from pipelines.trading.portfolio.totals import totals_of
from pipelines.trading.portfolio.valuing import day_pnl, legs_on
from pipelines.trading.positions.contracts.matching import match_lines
from pipelines.trading.positions.ledger.checks import checked, named
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.ledger.margin import margin_warnings
from pipelines.trading.positions.ledger.tradebook import Tradebook, post, unknown_symbols
from pipelines.trading.positions.marks.chains import Chains, load_chains
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, OPTIONS
from pipelines.trading.positions.risk.moves import ASSUMED_VOL, is_vol_assumed
from pipelines.trading.positions.risk.notices import holding_notices, results_move_warnings
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.what_if import what_if

_SHARES_OF_RISK = ["var_contribution", "es_contribution", "incremental_var"]
_DAY_BEFORE = "select max(trade_date) from trading_days where status = 'loaded' and trade_date < $day"


def analyse_portfolio(
    connection: Connection,
    read: TraderLines,
    day: date,
    settings: Settings,
    *,
    scenario: Scenario | None = None,
    tries: Sequence[str] = (),
    is_simulated: bool = False,
) -> Portfolio:
    is_later = read.lines.opened > pd.Timestamp(day)
    matched, impossible, doubts = checked(
        connection, match_lines(connection, read.lines[~is_later], day, settings.model)
    )
    book = post(matched, day)
    listed = book.contracts[book.contracts.problem.isna()]
    companies = sorted(listed.company.unique())
    [(day_before,)] = connection.execute(_DAY_BEFORE, {"day": day}).fetchall()
    today = load_chains(connection, companies, day, settings)
    before = day_before and load_chains(connection, companies, day_before, settings)
    legs = legs_on(today, listed[~(listed.end <= pd.Timestamp(day))], matched)
    book = replace(book, contracts=_valued(book.contracts, legs, day))
    shown = book.contracts[book.contracts.problem.isna()].sort_values(
        ["company", "end", "strike", "type"], na_position="first"
    )
    held = shown.loc[shown.status == "open", ["quantity", "price"]].join(legs)
    holdings = [Holding(today.chain(place), held[held.underlying_id == place]) for place in held.underlying_id.unique()]
    totals = totals_of(connection, holdings, day, settings)
    held[_SHARES_OF_RISK] = totals.contributions
    positions = list(_positions(shown, held, day_pnl(book, matched, legs, today, before), book, today))
    unlisted = book.fills.contract_id.map(book.contracts.problem[book.contracts.quantity != 0]).dropna()
    unvalued = [*read.unread, *impossible, *named(book.fills, unlisted)]
    alternatives, of_tries = alternatives_of(connection, holdings, tries, scenario or Scenario(), day, settings)
    the_day = added(position.day_pnl for position in positions)
    notices = [notice for holding in holdings for notice in _notices(holding, settings)]
    return Portfolio(
        trade_date=day,
        previous_date=day_before,
        is_complete=not unvalued,
        open_pnl=float(sum(position.open_pnl for position in positions)),
        # What was bought and sold again needs no price.
        realized_pnl=float(
            book.contracts.realized[book.contracts.problem.isna() | (book.contracts.quantity == 0)].sum()
        ),
        day_pnl=the_day,
        greeks=totals.greeks,
        margin=totals.margin,
        value_at_risk=totals.risk,
        stress=totals.stress,
        symbols=totals.symbols,
        positions=positions,
        unvalued=sorted(unvalued, key=lambda each: each.line),
        notices=notices,
        warnings=[
            *notices,
            *[f"{is_later.sum():,} line(s) dated after {day} are left out."] * bool(is_later.any()),
            *read.warnings,
            *doubts,
            *unknown_symbols(book),
            *of_tries,
            *(scenario.warnings() if scenario else ()),
            *_at_nses_price(holdings),
            *margin_warnings(holdings, [each.margin for each in totals.symbols], settings),
            *_about_the_day(today, day_before, is_complete=the_day.is_complete),
            *(warning for holding in holdings for warning in _about(connection, holding, settings)),
        ],
        is_simulated=is_simulated,
        what_if=what_if(holdings, scenario, day) if scenario else None,
        alternatives=alternatives,
    )


def _valued(contracts: pd.DataFrame, legs: pd.DataFrame, day: date) -> pd.DataFrame:
    """With `fair_price`, its `source` and `status`. What is held and has no price gains a problem."""
    has_ended, is_held = contracts.end <= pd.Timestamp(day), contracts.quantity != 0
    legs = legs.reindex(contracts.index)
    fair_price = contracts.settlement.where(has_ended, legs.fair_price)
    why = (
        "it expired on " + contracts.end.dt.strftime("%Y-%m-%d") + ", and that day's final price is not loaded"
    ).where(has_ended, f"it has no price on {day}. If its symbol has changed, import NSE's symbolchange.csv")
    is_settled = has_ended & is_held
    return contracts.assign(
        fair_price=fair_price,
        source=legs.price_source.where(is_held).astype(object).mask(is_settled, "intrinsic"),
        status=np.select([is_settled, is_held], ["settled", "open"], "closed"),
        realized=contracts.realized + contracts.realized_at_expiry,
        problem=contracts.problem.mask(contracts.problem.isna() & is_held & fair_price.isna(), why),
    )


def _positions(
    contracts: pd.DataFrame, held: pd.DataFrame, moves: pd.DataFrame, book: Tradebook, today: Chains
) -> Iterator[BookPosition]:
    of_open = (
        held[[*NET_GREEKS]]
        .mul(held.quantity, axis="index")
        .assign(open_pnl=held.quantity * (held.fair_price - held.price))
    )
    table = contracts[["type", "strike", "status", "quantity", "price", "fair_price"]].assign(
        symbol=contracts.company.map(today.facts.set_index("company").symbol),
        expiry=contracts.end,
        fair_price_source=contracts.source,
        iv=held.vol.where(held.vega > 0).reindex(contracts.index),
        realized_pnl=contracts.realized,
    )
    table = table.join(of_open.join(held[_SHARES_OF_RISK]).reindex(contracts.index, fill_value=0.0))
    fills = book.fills.sort_values(["contract_id", "line"])
    lines = np.split(fills.line.to_numpy(), np.flatnonzero(np.diff(fills.contract_id)) + 1)
    causes = moves.loc[contracts.index, [*CAUSES, "is_complete"]].itertuples(index=False)
    for contract, position, own in zip(contracts.index, records_of(table), causes, strict=True):
        yield BookPosition(**position, day_pnl=DayPnl(*own), lines=list(dict.fromkeys(lines[contract].tolist())))


def _at_nses_price(holdings: list[Holding]) -> Iterator[str]:
    for holding in holdings:
        for label in holding.legs.label[holding.legs.price_source == "settle"]:
            yield f"{holding.chain.symbol} {label} {DOUBTFUL_SOURCES['settle']}."


def _about_the_day(today: Chains, day_before: date | None, *, is_complete: bool) -> Iterator[str]:
    if day_before and day_before < previous_session(today.day, today.calendar):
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
    yield from results_move_warnings(chain)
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
