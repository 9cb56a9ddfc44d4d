"""What the report for a day shows, as plain data."""

from collections import Counter, defaultdict
from datetime import date
from typing import Any

import duckdb

from pipelines.bundled import sql_text
from pipelines.report.payoffs import calendar_payoff, covered_call_payoff

Record = dict[str, Any]
RECOMMENDATIONS = ("Recommended", "Consider", "Avoid")


def report_contents(connection: duckdb.DuckDBPyConnection, day: date) -> Record:
    """Nothing in it was unknown on the day."""

    def records(query: str) -> list[Record]:
        names = [column[0] for column in connection.execute(query, {"day": day}).description or []]
        return [dict(zip(names, row, strict=True)) for row in connection.fetchall()]

    def by_symbol(name: str) -> dict[str, list[Record]]:
        grouped = defaultdict(list)
        for record in records(sql_text(f"report/{name}")):
            grouped[record.pop("symbol")].append(record)
        return grouped

    symbols = records(sql_text("report/symbols"))
    parts = {
        name: by_symbol(name)
        for name in ("history", "expiries", "cones", "events", "calendar_spreads", "covered_calls")
    }
    for symbol in symbols:
        own = {name: grouped[symbol["symbol"]] for name, grouped in parts.items()}
        symbol |= {name: own[name] for name in ("expiries", "cones", "events")}
        symbol["history"] = next(iter(own["history"]), None)
        symbol["calendar"] = next(map(calendar_payoff, own["calendar_spreads"]), None)
        symbol["covered_call"] = next(map(covered_call_payoff, own["covered_calls"]), None)
    counts = Counter(symbol["recommendation"] for symbol in symbols)
    has_year_ranks = 2 * sum(symbol["iv_rank_252"] is not None for symbol in symbols) >= len(symbols)
    return {
        "day": day,
        "symbols": symbols,
        "indices": sorted(
            (symbol for symbol in symbols if symbol["is_index"]), key=lambda index: -index["option_volume"]
        ),
        "counts": {name: counts[name] for name in (*RECOMMENDATIONS, None) if name or counts[name]},
        "rank_days": 252 if has_year_ranks else 30,
        "vol_index": records(sql_text("report/vol_index")),
        "scorecard": records("from scorecard_as_of($day)"),
        "warnings": [record["text"] for record in records(sql_text("report/warnings"))],
    }
