"""From strategies and filters to a ranked table of trades."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, some_of
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short, return_on_margin
from pipelines.queries.companies import companies_on
from pipelines.queries.conditions import check_condition, run_condition, verdicts_query
from pipelines.queries.reading import Connection, frame
from pipelines.queries.results_dates import refuse_without_results
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.positions.marks.chains import Chains, load_chains
from pipelines.trading.positions.selection.choosing import choose, chosen_legs
from pipelines.trading.positions.selection.syntax import parse_legs
from pipelines.trading.positions.selection.ticket import Ticket
from pipelines.trading.scan.figures import trade_figures, written
from pipelines.trading.scan.odds import ODDS, with_odds
from pipelines.trading.scan.request import ScanRequest

COLUMNS = [
    *("symbol", "strategy", "expiry", "legs", "written", "score", "net_debit", *ODDS, "margin", "return_on_margin"),
    *("cost_to_open", "least_volume", "least_open_interest", "days_to_results", "is_banned", "is_modelled"),
    *("spot", "iv", "iv_rv_ratio", "delta", "gamma", "theta", "vega"),
]
_LEFT_OUT = {
    "unknown": "in symbols for which the condition is unknown",
    "unlisted": "that lack an expiry, a lot size, a price or distinct strikes",
    "modelled": "that rest on a model's price (--modelled shows them)",
    "results": "that would be held over results",
    "thin": "with too little volume or open interest",
    "no_odds": "that lack the vol to judge their odds by",
}


def scan(
    connection: Connection, search: ScanRequest, day: date, settings: Settings, chains: Chains | None = None
) -> pd.DataFrame:
    """`attrs` has the day, the count of what was `left_out` by reason, and `warnings`."""
    tickets = {name: Ticket(parse_legs([name], search.symbols), search.expiry) for name in search.strategies}
    column, is_ascending = _checked(search, list(tickets.values()))
    chains = chains or load_chains(connection, _companies(connection, search.symbols, day), day, settings)
    is_asked, left_out = _asked(connection, search, chains, len(tickets))
    legs, tables = {}, []
    for name, ticket in tickets.items():
        legs[name] = _legs(chains, ticket, is_asked)
        table = trade_figures(chains, legs[name], len(ticket.legs), settings).assign(
            strategy=name, count=len(ticket.legs)
        )
        left_out["unlisted"] += int(is_asked.sum()) - len(table)
        tables.append(_filtered(table, search, left_out))
    table = _sized(pd.concat(tables, ignore_index=True), search.capital)
    needs_odds = column in (*ODDS, "return_on_margin")
    # Odds take most of the time, so they are worked out only for the rows that can be shown.
    table = table if needs_odds else _sorted(table, column, is_ascending)
    table, left_out["no_odds"] = with_odds(
        connection, chains, table, legs, search.vol, None if needs_odds else search.top
    )
    table["return_on_margin"] = return_on_margin(table.max_gain, table.margin, table.net_debit)
    table = _sorted(table, column, is_ascending)[: search.top]
    texts = {name: list(written(own)) for name, own in legs.items()}
    table["written"] = [
        " ".join(texts[name][first : first + count])
        for name, first, count in zip(table.strategy, table.first_leg, table["count"], strict=True)
    ]
    shown = table[_columns(search)].reset_index(drop=True)
    counts = {why: count for why, count in left_out.items() if count}
    shown.attrs = {"trade_date": day, "left_out": counts, "warnings": list(_warnings(table, counts, chains, settings))}
    return shown


def _columns(search: ScanRequest) -> list[str]:
    """Later additions come last, so that the earlier columns keep their places."""
    lots = ["lots"] if search.capital else []
    return [*COLUMNS, *lots, "iv_rv_ratio_ex_earnings", "rv_30_largest_day_share"]


def _checked(search: ScanRequest, tickets: list[Ticket]) -> tuple[str, bool]:
    """The column to sort by, and whether the least comes first."""
    if any(order.price is not None for ticket in tickets for order in ticket.legs):
        raise UsageError("A scan takes each leg at the day's price. Leave out @.")
    sortable = [name for name in _columns(search) if name not in ("legs", "written")]
    found = re.fullmatch(r"(\w+)(?:[ :](asc|desc))?", search.sort.strip().lower())
    if not found or found[1] not in sortable:
        raise UsageError(f"--sort {search.sort}: the columns are {', '.join(sortable)}. Add :asc for the least first.")
    return found[1], found[2] == "asc" if found[2] else found[1] in ("symbol", "strategy", "expiry")


def _companies(connection: Connection, symbols: str, day: date) -> list[str] | None:
    if symbols.lower() in ("all", "stocks"):
        return None
    return companies_on(
        connection, [listed_symbol(connection, each, day) for each in symbols.strip(" ,").split(",")], day
    )


def _asked(connection: Connection, search: ScanRequest, chains: Chains, strategies: int) -> tuple[Any, Counter[str]]:
    facts, day = chains.facts[: len(chains.market.underlyings)], chains.day
    is_asked, left_out = ~(facts.is_index & (search.symbols.lower() == "stocks")), Counter[str]()
    if search.results:
        refuse_without_results(connection, day, day)
    if search.where:
        check_condition(connection, search.where)
        query = verdicts_query(search.where)
        verdicts = run_condition(connection, search.where, lambda: frame(connection, query, first=day, last=day))
        is_met = facts.symbol.map(verdicts.set_index("symbol").is_met.astype(float))
        left_out["unknown"], is_asked = strategies * int((is_asked & is_met.isna()).sum()), is_asked & (is_met == 1)
    return is_asked.to_numpy(), left_out


def _legs(chains: Chains, ticket: Ticket, is_asked: Any) -> pd.DataFrame:
    legs = chosen_legs(chains, ticket, choose(chains, ticket))
    is_unsound = (
        legs.duplicated(["underlying_id", "label"])
        | ((legs.option_id >= 0) & legs.vol.isna())
        | ~is_asked[legs.underlying_id]
    )
    return legs[~legs.underlying_id.isin(legs.underlying_id[is_unsound])].reset_index(drop=True)


def _filtered(table: pd.DataFrame, search: ScanRequest, left_out: Counter[str]) -> pd.DataFrame:
    # An unknown figure does not pass a filter on it.
    is_thin = (bool(search.min_volume) & ~(table.least_volume >= search.min_volume)) | (
        bool(search.min_open_interest) & ~(table.least_open_interest >= search.min_open_interest)
    )
    reasons = {
        "modelled": table.is_modelled & (not search.modelled),
        "results": table.has_results & bool(search.results),
        "thin": is_thin,
    }
    for why, is_out in reasons.items():
        left_out[why] += int(is_out[table.index].sum())
        table = table[~is_out[table.index]]
    return table


def _sized(table: pd.DataFrame, capital: float | None) -> pd.DataFrame:
    """As a backtest would size it. No lot can be opened in a ban."""
    if not capital:
        return table
    affordable = capital // (table.margin + table.net_debit.clip(lower=0))
    return table.assign(lots=np.minimum(affordable, table.lots_of_volume) * ~table.is_banned.eq(True).fillna(False))


def _sorted(table: pd.DataFrame, column: str, is_ascending: bool) -> pd.DataFrame:
    """By score, what cannot be opened comes last, and with no score the most traded come first."""
    keyed = table.assign(is_barred=table.is_banned.eq(True).fillna(False) & (column == "score"), key=table[column])
    return keyed.sort_values(["is_barred", "key", "least_volume"], ascending=[True, is_ascending, False], kind="stable")


def _warnings(table: pd.DataFrame, left_out: dict[str, int], chains: Chains, settings: Settings) -> Iterator[str]:
    if left_out:
        yield (
            "Left out: "
            + "; ".join(f"{left_out[why]:,} trade(s) {words}" for why, words in _LEFT_OUT.items() if why in left_out)
            + "."
        )
    facts = chains.facts.iloc[table.place]
    if (table.is_banned.isna().to_numpy() & ~facts.is_index.to_numpy(bool)).any():
        yield "No ban list is loaded for the next session, so some of these may not be allowed."
    if not facts.is_index.all() and chains.facts.next_earnings_date.isna().all():
        yield "No results dates are loaded. Vol is often rich because results are due."
    if count := table.score.isna().sum():
        yield f"{count:,} trade(s) have no score, for want of a realized or an implied vol."
    if count := is_history_too_short(facts.margin_vol_source, facts.observations).sum():
        yield f"The margin of {count:,} trade(s) {TOO_SHORT_FOR_MARGIN}"
    if count := lacks_exposure_list(facts.assign(trade_date=pd.Timestamp(chains.day)), settings).sum():
        yield f"The margin of {counted(count, 'trade')} in shares {NO_EXPOSURE_LIST}"
    if wild := list(dict.fromkeys(table.symbol[table.rv_30_largest_day_share >= NOTABLE_DAY_SHARE])):
        yield (
            f"One day makes up a third or more of the realized variance of {some_of(wild)}. A score that rests on "
            "that day finds vol cheaper than the other days would."
        )
