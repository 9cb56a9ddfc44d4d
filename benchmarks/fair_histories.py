"""Years of a model's weekly options, as the arrays that the backtester reads."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analytics.backtests.context import Sessions
from analytics.backtests.rules import SIGNALS
from analytics.european.implied import implied_vol
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.layout import NONE, Records, as_records
from analytics.positions.records import LISTING, SERIES_END, UNDERLYING, MarketArrays, MarkSource
from analytics.trades.margin import TERMS
from benchmarks.fair_models import SESSIONS_A_WEEK, STEPS_A_DAY, Model, draw_path, put_prices
from pipelines.market.calendar import amendments
from pipelines.trading.backtest.batches import Batch
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.signals import EntrySignals
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.marks.options import as_option_arrays

_SPOT = 20_000
_FIRST_DATE = 19_000  # Every day after it is a session, and every fifth an expiry.
_STRIKES = np.arange(-6, 4, 0.2)  # in a week's smooth deviations


class FairHistory(NamedTuple):
    history: History
    batch: Batch  # of all its days
    signals: EntrySignals  # which allow a trade on any day


def draw_history(moves_by: Model, priced_by: Model, weeks: int, random: np.random.Generator) -> FairHistory:
    day_count = weeks * SESSIONS_A_WEEK + 1
    log_path, states = draw_path(moves_by, day_count, random)
    path = _SPOT * np.exp(log_path)
    closes = path[:, -1]

    # A series is listed at the close at which the one before it expires.
    series_ids = np.repeat(np.arange(weeks), SESSIONS_A_WEEK + 1)
    first_days = series_ids * SESSIONS_A_WEEK
    days = first_days + np.tile(np.arange(SESSIONS_A_WEEK + 1), weeks)
    sessions_left = first_days + SESSIONS_A_WEEK - days
    step_deviations = np.take(priced_by.step_deviations, states)
    week_deviations = step_deviations[first_days, None] * math.sqrt(SESSIONS_A_WEEK * (STEPS_A_DAY + 1))
    strikes = (closes[first_days, None] * np.exp(week_deviations * _STRIKES)).round()

    extremes = _extremes(path, np.take(moves_by.step_deviations, states), random)
    options = _options(priced_by, path[days], extremes[days], states[days], sessions_left, strikes)
    dates = _FIRST_DATE + np.arange(day_count)
    atm_iv = options["vol"][:, np.abs(_STRIKES).argmin(), 0]
    market = MarketArrays(
        underlyings=_underlyings(dates, path, days),
        margin_terms=np.zeros((day_count, len(TERMS))),
        listings=_listings(series_ids, dates[days], sessions_left, closes[days], atm_iv),
        ends=as_records(
            SERIES_END,
            weeks,
            date=dates[SESSIONS_A_WEEK::SESSIONS_A_WEEK],
            final_price=closes[SESSIONS_A_WEEK::SESSIONS_A_WEEK],
        ),
    )
    unused = pd.DataFrame()
    history = History(
        listings=Listings(
            rows=unused, underlyings=pd.DataFrame({"symbol": ["INDEX"] * day_count}), ends=unused, symbols=None
        ),
        facts=unused,
        is_chosen=pd.Series(True, range(day_count)),
        calendar=amendments({}, (), ()),
        market=market,
        sessions=Sessions(
            dates=dates,
            starts=np.arange(day_count + 1),
            priority=np.arange(day_count),
            sessions_before=np.full(len(days), -1),
        ),
    )
    batch = Batch(range(day_count), as_option_arrays({name: values.ravel() for name, values in options.items()}))
    return FairHistory(history=history, batch=batch, signals=_signals(day_count))


def _extremes(path: Floats, step_deviations: Floats, random: np.random.Generator) -> Floats:
    """By day and step, the highest and the lowest price on the way to that step, drawn from a Brownian bridge."""
    starts = np.log(path[:, :-1, None])
    ends = np.log(path[:, 1:, None])
    luck = random.exponential(size=(len(path), STEPS_A_DAY, 2))
    reach = np.sqrt((ends - starts) ** 2 + 2 * step_deviations[:, None, None] ** 2 * luck)
    extremes: Floats = np.exp((starts + ends + reach * np.array([1, -1])) / 2)
    return extremes


def _options(
    model: Model, path: Floats, extremes: Floats, states: Integers, sessions_left: Integers, strikes: Floats
) -> dict[str, Any]:
    """The fields of OptionArrays, by listing, strike and type."""

    def prices_at(step: int, forwards: Floats) -> Floats:
        """`forwards` has a column for the calls, and one for the puts."""
        log_prices = np.log(forwards[:, None] / strikes[..., None])
        puts = put_prices(model, sessions_left[:, None, None], step, states[:, None, None], log_prices)
        prices = strikes[..., None] * puts
        prices[..., 0] += forwards[:, :1] - strikes
        return prices.clip(0)

    opens = prices_at(0, path[:, [0, 0]])
    closes = prices_at(STEPS_A_DAY, path[:, [-1, -1]])
    highs = np.maximum(opens, closes)
    for step in range(STEPS_A_DAY):
        midway = (prices_at(step, extremes[:, step]) + prices_at(step + 1, extremes[:, step])) / 2
        highs = np.maximum(highs, midway)

    forward = path[:, -1, None]
    years = sessions_left[:, None] / 365
    is_call_out = strikes >= forward
    out_of_the_money = np.where(is_call_out, closes[..., 0], closes[..., 1]).clip(1e-6)
    vol, _ = implied_vol(out_of_the_money, forward, strikes, years, 0, is_call_out)
    total_vol = vol * np.sqrt(years)
    call_delta = ndtr(np.log(forward / strikes) / total_vol + total_vol / 2)
    return {
        "strike": np.stack([strikes, strikes], axis=2),
        "is_call": np.broadcast_to([True, False], closes.shape),
        "source": np.full(closes.shape, MarkSource.CLOSE),
        "price": closes,
        "delta": np.stack([call_delta, call_delta - 1], axis=2),
        "vol": np.stack([vol, vol], axis=2),
        "volume": np.full(closes.shape, 1e6),
        "open_interest": np.full(closes.shape, 1e8),
        "open": opens,
        "high": highs,
    }


def _underlyings(dates: Integers, path: Floats, days_of_listings: Integers) -> Records:
    days = np.arange(len(dates))
    return as_records(
        UNDERLYING,
        len(dates),
        date=dates,
        factor=1,
        price_factor=1,
        cut=0,
        share_factor=1,
        dividend=0,
        company_id=0,
        first_listing=days_of_listings.searchsorted(days),
        stop_listing=days_of_listings.searchsorted(days, side="right"),
        next_id=np.append(days[1:], NONE),
        spot=path[:, -1],
        open_ratio=path[:, 0] / path[:, -1],
        share_volume=math.nan,
        iv_30=math.nan,
        common_strike=math.nan,
        best_strike=math.nan,
        is_index=True,
        is_demerger=False,
    )


def _listings(
    series_ids: Integers, dates: Integers, sessions_left: Integers, closes: Floats, atm_iv: Floats
) -> Records:
    listing_ids = np.arange(len(dates))
    return as_records(
        LISTING,
        len(dates),
        series_id=series_ids,
        expiry=dates + sessions_left,
        month=series_ids,
        month_rank=sessions_left > 0,
        calendar_days=sessions_left,
        trading_days=sessions_left,
        first_option=listing_ids * 2 * len(_STRIKES),
        stop_option=(listing_ids + 1) * 2 * len(_STRIKES),
        future_id=listing_ids,
        years=sessions_left / 365,
        rate=0,
        forward=closes,
        atm_iv=atm_iv,
        lot_size=50,
        future_price=closes,
        future_volume=1e6,
        future_interest=1e8,
        final_price=np.where(sessions_left == 0, closes, math.nan),
        is_tradable=sessions_left > 0,
        is_monthly=True,
        has_future=True,
        is_future_closing=True,
    )


def _signals(day_count: int) -> EntrySignals:
    records = np.zeros(day_count, SIGNALS)
    records["may_enter"] = True
    records["results_date"] = np.iinfo(np.int64).max
    always = pd.Series(True, range(day_count))
    return EntrySignals(records=records, is_tradable=always, is_entry_unknown=~always, is_exit_unknown=~always)
