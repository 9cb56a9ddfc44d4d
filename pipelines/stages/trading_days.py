"""What became of each day."""

from datetime import date
from itertools import pairwise

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, closure, each_day
from pipelines.queries.calendar import amended_calendar
from pipelines.sources.feeds import FIRST_INDEX_FILE
from pipelines.warehouse.store import Warehouse


def trading_days(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    errors = dict(warehouse.rows("select trade_date, error from staging.chain_days order by trade_date"))
    files = set(
        warehouse.rows("select distinct unnest(dates), kind from staging.parts where kind in ('cash', 'index')")
    )
    asked = warehouse.rows("select trade_date, feed, outcome, detail from staging.attempts")
    attempts = {(day, feed): (outcome, detail) for day, feed, outcome, detail in asked}
    calendar = amended_calendar(warehouse.connection, settings)
    partial = {day for (day,) in warehouse.rows("from partial_days('staging.parts')")}
    of_bse = {day for (day,) in warehouse.rows("select unnest(dates) from staging.parts where format = 'fo_bse'")}
    unbroken = {day for (day,) in warehouse.rows(sql_text("stages/unbroken_gaps"))}
    gaps = {
        day: following in unbroken
        for earlier, following in pairwise(errors)
        if (following - earlier).days <= LONGEST_CLOSURE_DAYS
        for day in each_day(earlier, following)[1:-1]
    }

    def absence(day: date, kind: str) -> str:
        held = (
            "BSE's file, but no F&O bhavcopy of NSE's" if day in of_bse else "contract histories, but no F&O bhavcopy"
        )
        lacking = f"partial: {held}" if kind == "fo" else f"no {kind} file"
        return lacking + (f" ({attempts[day, kind][1]})" if (day, kind) in attempts else "")

    def verdict(day: date) -> tuple[str, str | None]:
        if errors.get(day):
            return "failed", errors[day]
        if day in errors:
            expected = ("cash", "index") if day >= FIRST_INDEX_FILE else ("cash",)
            lacking = ["fo"] if day in partial else [kind for kind in expected if (day, kind) not in files]
            return "loaded", "; ".join(absence(day, kind) for kind in lacking) or None
        outcome, detail = attempts.get((day, "fo"), ("untried", "no F&O file for this day"))
        shut = closure(day, calendar)
        if gaps.get(day):
            return "closed", shut or "no session: the next file's previous closes are the last file's closes"
        if outcome == "failed":
            return "failed", detail
        if (day, "cash") in files:
            return "missing", f"{detail}, though the cash market traded"
        return ("closed", shut) if shut else ("missing", detail)

    days = sorted({*errors, *gaps, *(day for day, feed in attempts if feed == "fo")})
    table = pd.DataFrame([(day, *verdict(day)) for day in days], columns=["trade_date", "status", "detail"])
    return table.assign(is_partial=table.trade_date.isin(partial) & (table.status == "loaded"))
