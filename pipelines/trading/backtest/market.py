"""The warehouse as the arrays that the loop reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests import records
from analytics.backtests.records import Market, Options, Records
from analytics.numerics.arrays import frozen
from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, next_session
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.market.margin import is_history_too_short, margin_terms
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.conditions import matching_query
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.history.series import Listings, load_listings
from pipelines.trading.reading import Connection, frame

_SERIES_PER_BATCH = 25_000  # about two million options
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class History:
    market: Market
    listings: Listings
    company_count: int
    symbols: list[str] | None  # None for all
    is_judged: bool  # whether its options have fair prices
    last_loaded: pd.Timestamp  # for any symbol, within the days asked for
    short_of_history: pd.MultiIndex  # the days and symbols whose margin rests on too few returns

    @property
    def dates(self) -> Any:
        return self.market.days.astype("M8[D]")


def load_history(connection: Connection, companies: list[str] | None, rule: Rule, settings: Settings) -> History:
    """With the day before the first too, whose rows a condition reads."""
    first, last = rule.first or date(1901, 1, 1), rule.last or date(2199, 1, 1)
    span = {"first": first - timedelta(LONGEST_CLOSURE_DAYS), "last": last}
    listings = load_listings(connection, companies, **span)
    rows, nights = listings.rows, listings.nights
    is_chosen = (nights.trade_date >= pd.Timestamp(first)) & ~(nights.is_index & (rule.symbols == "stocks"))
    if not is_chosen.any():
        raise NsevolError(f"{rule.symbols}: no contracts are loaded for those days. `nsevol status` shows what is.")
    symbols = companies and sorted(rows.symbol.unique())
    known = frame(connection, sql_text("trading/backtest_days"), symbols=symbols, **span)
    facts = nights[["trade_date", "symbol"]].merge(known, how="left")
    # The files come out in the evening, so what they say can be acted on only at the next close.
    seen = facts[["next_earnings_date", "mean_contracts"]].assign(
        may_enter=_meets(connection, rule.when or None, facts, span),
        must_exit=_meets(connection, rule.exit_when, facts, span),
    )
    seen = seen.groupby(nights.company).shift().mask(nights.is_gap)
    days, night_starts = np.unique(_numbers(nights.trade_date), return_index=True)
    day_of = np.repeat(np.arange(len(days)), np.diff([*night_starts, len(nights)]))
    calendar = amended_calendar(connection, settings)
    next_days = _numbers([next_session(day, calendar) for day in days.astype("M8[D]").tolist()])[day_of]
    results = np.where(seen.next_earnings_date >= nights.trade_date, _numbers(seen.next_earnings_date), _NEVER)
    starts = rows.night.searchsorted(np.arange(len(nights) + 1))
    of_nights = {
        "company": pd.factorize(nights.company)[0],
        "first": starts[:-1],
        "stop": starts[1:],
        "results": results,
        "may_enter": is_chosen & (seen.may_enter.eq(True) | (not rule.when)),
        "must_exit": seen.must_exit.eq(True),
        "is_eve_of_results": (days[day_of] < results) & (results <= next_days),
        "is_banned": facts.is_banned.eq(True),
    }
    of_series = {
        "expiry": _numbers(rows.expiry),
        "days_before": rows.groupby("series").trading_days.shift(fill_value=-1),
        "lot_size": rows.lot_size.astype(float).fillna(rule.lot_size or np.nan),
        "first": 0,
        "stop": 0,
    }
    # With too few returns for a vol of their own, the front month's implied vol stands in, as in `strategy`.
    of_front = rows.atm_iv.where(rows.is_monthly & (rows.trading_days >= FEWEST_SESSIONS_OF_FRONT))
    vol = facts.margin_vol.fillna(of_front.groupby(rows.night).first()).fillna(rows.groupby("night").atm_iv.first())
    market = Market(
        days=days,
        night_starts=np.append(night_starts, len(nights)),
        nights=_records(records.NIGHT, len(nights), of_nights, nights, facts),
        priority=np.lexsort((-seen.mean_contracts.astype(float).fillna(0), day_of)),
        terms=margin_terms(nights.trade_date, nights.symbol, nights.is_index, nights.spot, nights.rate, vol, settings),
        series=_records(records.SERIES, len(rows), of_series, rows),
        ends=_records(records.END, len(listings.ends), {"end": _numbers(listings.ends.end)}, listings.ends),
    )
    unjudged = connection.execute("select fair_price_source is null from atm_options limit 1").fetchall()
    [(last_loaded,)] = connection.execute("select max(trade_date) from rates where trade_date <= ?", [last]).fetchall()
    is_short = is_history_too_short(facts.margin_vol_source, facts.observations.astype(float))
    short = pd.MultiIndex.from_frame(facts.loc[is_short, ["trade_date", "symbol"]])
    is_judged = (True,) not in unjudged
    return History(market, listings, nights.company.nunique(), symbols, is_judged, pd.Timestamp(last_loaded), short)


def batches(history: History) -> list[tuple[int, int]]:
    """Stretches of days whose options fit in memory at once."""
    market = history.market
    before = market.nights["first"][market.night_starts[:-1]]
    return list(pairwise([*np.unique(before // _SERIES_PER_BATCH, return_index=True)[1].tolist(), len(market.days)]))


def read_options(connection: Connection, history: History, days: tuple[int, int], reach: int) -> Options:
    """Those with up to `reach` days left. It also tells each of the days' series where its own are."""
    market, (first, last) = history.market, history.dates[[days[0], days[1] - 1]].tolist()
    named = {} if history.symbols is None else {"symbols": history.symbols}
    query = f"""
        select hash(trade_date, symbol, listed_expiry) as key, strike, option_type = 'CE' as is_call, delta,
            fair_price as price, fair_price_source = 'close' as is_market, if(is_market, iv, smile_iv) as vol, volume
        from options
        where trade_date between $first and $last and expiry - trade_date <= $reach
            {"and symbol in $symbols" * bool(named)}"""
    table = connection.sql(query, params={"first": first, "last": last, "reach": reach} | named).to_arrow_table()
    columns = {name: table[name].to_numpy() for name in table.column_names}
    keys, starts = _runs(columns["key"])
    is_falling = np.diff(columns["strike"]) < 0
    is_falling[starts[1:-1] - 1] = False
    if is_falling.any() or len(np.unique(keys)) < len(keys):  # They are stored in order, but SQL does not promise it.
        order = np.lexsort((columns["strike"], columns["key"]))
        columns = {name: values[order] for name, values in columns.items()}
        keys, starts = _runs(columns["key"])
    nights = market.nights[market.night_starts[days[0]] : market.night_starts[days[1]]]
    own = slice(nights["first"][0], nights["stop"][-1])
    places = pd.Index(keys).get_indexer(pd.Index(history.listings.rows.key.to_numpy()[own]))
    # A series with no options has place −1, and so runs from 0 to 0.
    market.series["first"][own], market.series["stop"][own] = starts[places] * (places >= 0), starts[places + 1]
    return Options(*(frozen(columns[name], bool if name.startswith("is_") else float) for name in Options._fields))


def _runs(keys: Any) -> tuple[Any, Any]:
    """Each run of equal keys: its key, and where it starts, with one more start at the end."""
    starts = np.flatnonzero(np.append(len(keys) > 0, keys[1:] != keys[:-1]))
    return keys[starts], np.append(starts, len(keys))


def _meets(connection: Connection, condition: str | None, days: pd.DataFrame, span: Mapping[str, date]) -> Any:
    if condition is None:
        return False
    met = frame(connection, f"select distinct trade_date, symbol from ({matching_query(condition)})", **span)
    return pd.MultiIndex.from_frame(days[["trade_date", "symbol"]]).isin(pd.MultiIndex.from_frame(met))


def _numbers(days: Any) -> Any:
    return np.asarray(days, dtype="M8[D]").astype(np.int64)


def _records(dtype: np.dtype[Any], count: int, *sources: Any) -> Records:
    """Each field from the first source that has it."""
    table = np.empty(count, dtype)
    for name in dtype.names or ():
        table[name] = next(source[name] for source in sources if name in source)
    return table
