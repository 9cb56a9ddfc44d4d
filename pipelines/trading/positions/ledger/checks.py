"""Finds the lines of a trader's file that cannot be what they seem."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.market.trader_lines import Unvalued
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.contracts.lines import Matched, MatchedLines, written_months
from pipelines.trading.positions.contracts.tables import ListingRows, SeriesEndRows
from pipelines.trading.positions.ledger.line_messages import line_warnings, unvalued_lines

# These are multiples of the day's high, or divisors of its low. They are wide because a list of positions may give a
# mean price with the first day.
_FAR_FOR_OPTIONS = 2.0
_FAR_FOR_OTHERS = 1.2
_IMPOSSIBLE = 3.0

_LEAST_GAP = 1.0  # rupees outside the day's range, for a price to count as far
_LOT_CHANGE = 3  # times. On a day that is not loaded, the lot may have been smaller.
_LEAST_UNCOVERED = 1e-9  # of a sale; less is only rounding


@dataclass(frozen=True)
class CheckedLines:
    matched: Matched  # without the impossible lines
    impossible: list[Unvalued]
    warnings: list[str]  # of the doubtful lines


def check_lines(connection: Connection, matched: Matched) -> CheckedLines:
    """Leave out the lines that are impossible, and warn of those that are doubtful."""
    lines = matched.lines
    last_days = _last_days(lines, matched.listings.ends)
    far_prices = _far_prices(connection, lines, last_days, matched.listings.rows)

    reasons = far_prices.text[far_prices.is_impossible].to_dict()
    for line_id, opened in lines.opened[lines.opened > last_days].items():
        reasons[line_id] = f"it is dated {opened:%Y-%m-%d}, after the contract had expired"
    kept = lines.drop(list(reasons))

    uncovered = _uncovered_sales(kept)
    covered = (1 - uncovered).reindex(kept.index, fill_value=1.0)
    kept = kept.assign(quantity_to_post=kept.quantity * covered, latest_quantity=kept.latest_quantity * covered)

    return CheckedLines(
        matched=replace(matched, lines=kept),
        impossible=unvalued_lines(lines, pd.Series(reasons, dtype=object)),
        warnings=[
            *line_warnings(lines, far_prices.text[~far_prices.is_impossible]),
            *line_warnings(lines, _missing_purchases(kept, uncovered)),
            *line_warnings(lines, _counted_in_lots(kept, matched.listings.rows)),
            *line_warnings(lines, kept.doubt.dropna()),
        ],
    )


def _last_days(lines: MatchedLines, ends: SeriesEndRows) -> "pd.Series[pd.Timestamp]":
    """The last day of each line's contract. For one that was not found, it is the end of the month that was written."""
    series_end = lines[["series_id"]].join(ends.end, on="series_id").end.astype("M8[s]")
    return series_end.fillna(written_months(lines.expiry) + pd.offsets.MonthEnd(0))


def _far_prices(
    connection: Connection, lines: MatchedLines, last_days: "pd.Series[pd.Timestamp]", rows: ListingRows
) -> pd.DataFrame:
    """For the lines whose price is far outside their day's range: whether it `is_impossible`, and a `text`."""
    prices = lines[["price"]].join(_day_ranges(connection, lines, rows))
    is_option = lines.strike.notna()

    gap = (prices.price - prices.price.clip(prices.low, prices.high)).abs()
    times_outside = np.maximum(prices.price / prices.high, prices.low / prices.price)
    limit = np.where(is_option, _FAR_FOR_OPTIONS, _FAR_FOR_OTHERS)
    is_far = (gap > _LEAST_GAP) & (times_outside > limit) & (lines.opened != last_days)

    per_share = lines.price / lines.quantity.abs()
    prices["is_total"] = per_share.between(prices.low / _FAR_FOR_OTHERS, prices.high * _FAR_FOR_OTHERS)
    prices["is_impossible"] = prices.is_total | (lines.is_trade & ~is_option & (times_outside > _IMPOSSIBLE))

    far = prices[is_far]
    texts = list(map(_far_price_text, far.price, far.low, far.high, far.is_total))
    return far[["is_impossible"]].assign(text=texts)


def _far_price_text(price: float, low: float, high: float, is_total: bool) -> str:
    text = f"its price of {price:,.2f} is far outside that day's range, {low:,.2f} to {high:,.2f}"
    if is_total:
        text += ". It may be the total, and not the price of one share"
    return text


def _day_ranges(connection: Connection, lines: MatchedLines, rows: ListingRows) -> pd.DataFrame:
    """By line id, the `low` and `high` of its day. They are NaN if the line has no day, or that day had no trade."""
    dated = lines[lines.opened.notna() & ~lines.is_average & (lines.quantity != 0)]
    if dated.empty:
        return pd.DataFrame({"low": np.nan, "high": np.nan}, lines.index)

    asked = dated[["symbol", "type", "strike", "listing_id"]].assign(trade_date=dated.opened)
    asked = asked.join(rows.listed_expiry.astype("M8[s]"), on="listing_id")
    ranges = frame(
        connection,
        sql_text("trading/day_ranges"),
        asked=asked.reset_index(names="line_id"),
        first=dated.opened.min().date(),
        last=dated.opened.max().date(),
    )
    return ranges.groupby("line_id").first().reindex(lines.index)


def _counted_in_lots(lines: MatchedLines, rows: ListingRows) -> "pd.Series[str]":
    """A trade of far less than a lot was probably counted in lots. Once it is closed, nothing else would show that."""
    lot_size = lines.listing_id.map(rows.lot_size).astype(float)
    shares = lines.quantity.abs()
    is_too_few = (shares > 0) & (shares < lot_size / _LOT_CHANGE)
    too_few = shares[is_too_few & (lines.is_trade | lines.is_average)]
    return too_few.map("its quantity of {:g} is less than a lot. Quantities must be in shares".format).astype(object)


def _uncovered_sales(lines: MatchedLines) -> "pd.Series[float]":
    """By line id, for the sales of more shares than were held: the fraction of the sale that was not held.

    Shares cannot be short overnight, so such a sale is of a holding from before the file, whose cost is unknown.
    """
    shares = lines[lines.type == "EQ"]
    if shares.empty:
        return pd.Series(dtype=float)
    trades = pd.DataFrame(
        {
            "company": shares.company,
            "day": shares.opened.fillna(pd.Timestamp(0)),
            # A short line in a list of positions is taken at its word.
            "change": shares.latest_quantity.where(shares.is_trade | (shares.latest_quantity > 0), 0),
            "sold": (-shares.latest_quantity).clip(lower=0).where(shares.is_trade, 0),
        }
    )
    days = trades.groupby(["company", "day"]).sum()
    held = days.change.groupby("company").cumsum()
    missing_so_far = (-held).clip(lower=0).groupby("company").cummax()
    newly_missing = missing_so_far - missing_so_far.groupby("company").shift(fill_value=0)

    # All of a day's sales bear its shortfall alike.
    fraction_by_day = (newly_missing / days.sold).rename("fraction")
    trades = trades.join(fraction_by_day, on=["company", "day"])
    return trades.fraction[(trades.sold > 0) & (trades.fraction > _LEAST_UNCOVERED)]


def _missing_purchases(lines: MatchedLines, uncovered: "pd.Series[float]") -> "pd.Series[str]":
    sales = lines.loc[uncovered.index]
    texts = [
        f"it sells {shares:,.0f} {symbol} whose purchase is missing, so they have no P&L. Add a line for it"
        for shares, symbol in zip(uncovered * -sales.quantity, sales.symbol, strict=True)
    ]
    return pd.Series(texts, sales.index, dtype=object)
