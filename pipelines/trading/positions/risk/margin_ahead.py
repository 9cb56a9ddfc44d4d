"""The margin that holdings will need on later days. It rises towards an expiry even if no price moves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.positions.sizing import fill_later_margins
from analytics.trades.margin import SPOT
from pipelines.display.blocks import Block, Heading, Table
from pipelines.display.figures import rupees
from pipelines.market.calendar import closure, each_day
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.marks.legs import as_positions
from pipelines.trading.positions.risk.shocks import shifted_vol

_LAST_DAYS_SHOWN = 5  # The delivery margin is for so many.
_NOTABLE_RISE = 1.1


@dataclass(frozen=True)
class MarginOnDay:
    """What would be blocked during a session, if no price or vol has moved. It is an estimate."""

    trade_date: date
    margin: float
    delivery: float  # the part of it that bought share options in the money pay towards their shares


def margin_ahead(holdings: Sequence[Holding]) -> list[MarginOnDay]:
    """For each session from the next one to the first expiry. Each holding is margined by itself."""
    expiries = [holding.legs.expiry.min() for holding in holdings if holding.legs.expiry.notna().any()]
    if not expiries:
        return []
    first_expiry = min(expiries).date()
    closes = _closes_before(holdings[0].chain, first_expiry)
    totals = sum(_margins(holding, closes, spot_change=0.0, vol_change=0.0) for holding in holdings)
    return [
        MarginOnDay(trade_date=session, margin=margin, delivery=delivery)
        for session, (margin, delivery) in zip([*closes[1:], first_expiry], np.asarray(totals).tolist(), strict=True)
    ]


def margin_if(holdings: Sequence[Holding], on: date, spot_change: float, vol_change: float) -> float:
    """During the session on that day, or the next one if it is the day of the prices."""
    margins = [
        _margins(holding, _closes_before(holding.chain, on), spot_change, vol_change)[-1, 0] for holding in holdings
    ]
    return float(sum(margins))


def margin_ahead_blocks(days: Sequence[MarginOnDay]) -> list[Block]:
    """The days before the last few share one row, which has the highest of them."""
    if not any(day.margin for day in days):
        return []
    shown = [(str(day.trade_date), day) for day in days[-_LAST_DAYS_SHOWN:]]
    earlier = days[:-_LAST_DAYS_SHOWN]
    if earlier:
        label = str(earlier[0].trade_date)
        if len(earlier) > 1:
            label += f" to {earlier[-1].trade_date}, at most"
        shown.insert(0, (label, max(earlier, key=_margin_of)))

    headers = ["Session", "Margin"]
    rows = [[label, rupees(day.margin)] for label, day in shown]
    if any(day.delivery for day in days):
        headers.append("Of that, for delivery")
        rows = [[*row, rupees(day.delivery)] for row, (_, day) in zip(rows, shown, strict=True)]
    title = "Margin to the first expiry, estimated, if no price or vol moves"
    return [Heading(title), Table(headers, rows, numeric=range(1, len(headers)))]


def rising_margin_warnings(days: Sequence[MarginOnDay], margin_now: float) -> Iterator[str]:
    peak = max(days, key=_margin_of, default=None)
    if peak and peak.margin > _NOTABLE_RISE * margin_now + 1:
        yield (
            f"Even if no price moves, the margin rises from {rupees(margin_now)} to about {rupees(peak.margin)} by "
            f"{peak.trade_date}."
        )


def _margin_of(day: MarginOnDay) -> float:
    return day.margin


def _closes_before(chain: Chain, session: date) -> list[date]:
    """The day of the prices, and each later trading day before that one. A close sets the next session's margin."""
    between = each_day(chain.day + timedelta(1), session - timedelta(1))
    return [chain.day, *(day for day in between if not closure(day, chain.chains.calendar))]


def _margins(holding: Holding, closes: list[date], spot_change: float, vol_change: float) -> Floats:
    """A row for each close, with the whole margin and the part for delivery."""
    chain = holding.chain
    margins = np.zeros((len(closes), 2))
    contracts = holding.legs[holding.legs.type != "EQ"]
    if contracts.empty:
        return margins

    legs = as_positions(contracts, contracts.underlying_id).legs
    if vol_change:
        legs["vol"] = shifted_vol(legs["vol"], vol_change)
        legs["price"][~np.isnan(legs["strike"])] = np.nan
    terms = chain.chains.market.margin_terms[chain.underlying_id].copy()
    terms[SPOT] *= 1 + spot_change
    lapses = np.array([((close - chain.day).days, sessions) for sessions, close in enumerate(closes)], np.int64)
    fill_later_margins(legs, chain.chains.market.listings, terms, lapses, 1 + spot_change, margins)
    return margins
