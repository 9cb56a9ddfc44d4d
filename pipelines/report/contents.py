"""What the report for a day shows, as plain data. Nothing in it was unknown on the day, but for index lists."""

from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.common.bundled import sql_text
from pipelines.display.signal_words import TESTS_PASSED
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.queries.conditions import built_in_days
from pipelines.queries.index_lists import lists_known_from
from pipelines.queries.reading import frame, records_of
from pipelines.queries.rows import fetch
from pipelines.report.activity import BUSY_RATIO, industries, unusual_symbols
from pipelines.report.payoffs import Record, calendar_payoffs, covered_call_payoffs
from pipelines.report.trade_data import chains_as_json, trade_terms
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.strategy.outlook import smiles_of
from pipelines.trading.strategy.short_sales import short_sale_legs, short_sales

_MOVERS = 5
_DAYS_OF_A_WEEK = 7


def front_page(connection: duckdb.DuckDBPyConnection, day: date) -> Record:
    def records(query: str) -> list[Record]:
        return fetch(connection, query, day=day).records()

    query = f"with symbol_day as ({built_in_days()}) from (\n{sql_text('report/symbols')}\n)"
    limits = {"notable_day_share": NOTABLE_DAY_SHARE, "fewest_sessions": FEWEST_SESSIONS_OF_FRONT}
    symbols = fetch(connection, query, day=day, first=day, last=day, **limits).records()
    counts = Counter(symbol["recommendation"] for symbol in symbols)
    has_year_ranks = 2 * sum(symbol["iv_rank_252"] is not None for symbol in symbols) >= len(symbols)
    well_quoted = [symbol for symbol in symbols if not (symbol["is_iv_thin"] or symbol["was_iv_thin"])]
    reporting = [each for each in symbols if each["next_earnings_date"] and each["days_to_results"] <= _DAYS_OF_A_WEEK]
    return {
        "day": day,
        "symbols": symbols,
        "indices": sorted((each for each in symbols if each["is_index"]), key=lambda index: -index["option_volume"]),
        "counts": {name: counts[name] for name in (*TESTS_PASSED, None) if name or counts[name]},
        "rank_days": 252 if has_year_ranks else 30,
        "vol_movers": _movers(well_quoted, "iv_30_change"),
        "interest_movers": _movers(symbols, "future_interest_change"),
        "unusual_symbols": unusual_symbols(symbols),
        "unusual_options": records(sql_text("report/unusual_options")),
        "busy_ratio": BUSY_RATIO,
        "industries": industries(symbols),
        "lists_known_from": lists_known_from(connection),
        "reporting": sorted(reporting, key=lambda each: (each["next_earnings_date"], -each["option_volume"])),
        "participants": _grouped(records(sql_text("report/participants")), "contract"),
        "vol_index": records(sql_text("report/vol_index")),
        "scorecard": records("from scorecard_as_of($day)"),
        "warnings": [record["text"] for record in records(sql_text("report/warnings"))],
    }


def symbol_pages(connection: duckdb.DuckDBPyConnection, front: Record, chains: Chains) -> list[tuple[Record, str]]:
    """Each symbol's data, and its expiries as JSON, in the order of the front page's symbols."""
    day = front["day"]
    symbols = [each["symbol"] for each in front["symbols"]]
    spreads = frame(connection, sql_text("report/calendar_spreads"), day=day)
    calls = frame(connection, sql_text("report/covered_calls"), day=day)
    # This may ask for a leg's last vol, and a connection serves one thread at a time.
    sold_legs = short_sale_legs(chains)
    with ThreadPoolExecutor(1) as beside:  # DuckDB answers the other queries while Python works out the trades.
        asked_expiries = beside.submit(chains_as_json, connection, day, symbols)
        asked_lists = beside.submit(_lists_by_symbol, connection, day, front["rank_days"])
        smiles = smiles_of(chains)
        trades = {"calendar": calendar_payoffs(spreads), "covered-call": covered_call_payoffs(calls, chains, smiles)}
        for name, sales in short_sales(chains, sold_legs, smiles).items():
            trades[name] = {sale.pop("symbol"): sale for sale in records_of(sales)}
        terms = trade_terms(chains, pd.concat(sold_legs.values()))
    lists = asked_lists.result()
    histories = lists.pop("history")
    pages = []
    for symbol in symbols:
        page = {name: grouped[symbol] for name, grouped in lists.items()} | terms[symbol]
        page["history"] = next(iter(histories[symbol]), None)
        page["trades"] = {name: by_name[symbol] for name, by_name in trades.items() if symbol in by_name}
        pages.append((page, asked_expiries.result()[symbol]))
    return pages


def _lists_by_symbol(
    connection: duckdb.DuckDBPyConnection, day: date, rank_days: int
) -> dict[str, dict[str, list[Record]]]:
    def by_symbol(query: str, **more: Any) -> dict[str, list[Record]]:
        return _grouped(fetch(connection, query, day=day, **more).records(), "symbol")

    return {
        **{name: by_symbol(sql_text(f"report/{name}")) for name in ("cones", "events", "past_results")},
        "history": by_symbol(sql_text("report/history"), rank_days=rank_days),
    }


def _grouped(records: list[Record], key: str) -> dict[str, list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record.pop(key)].append(record)
    return grouped


def _movers(symbols: list[Record], change: str) -> list[Record]:
    """The largest rises and then the largest falls."""
    ranked = sorted((each for each in symbols if each[change]), key=lambda each: -each[change])
    rises = [each for each in ranked if each[change] > 0]
    falls = [each for each in ranked if each[change] < 0]
    return [*rises[:_MOVERS], *falls[-_MOVERS:]]
