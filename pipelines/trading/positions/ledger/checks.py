"""Lines that cannot be what they seem."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.market.trader_lines import Unvalued
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.contracts.matching import Matched

# Times the day's high, or its low over the price. A list of positions may give a mean price and the first day.
_FAR_FOR_OPTIONS, _FAR_FOR_OTHERS, _IMPOSSIBLE = 2.0, 1.2, 3.0
_LOT_CHANGE = 3  # times. On a day that is not loaded, the lot may have been smaller.
_LEAST_GAP = 1.0  # rupees
_MOST_NAMED = 10


def checked(connection: Connection, matched: Matched) -> tuple[Matched, list[Unvalued], list[str]]:
    """Without the impossible lines, which are named, and with warnings of the doubtful ones."""
    lines = matched.lines
    as_written = pd.to_datetime(
        lines.expiry.astype(str).str[:7], format="%Y-%m", errors="coerce"
    ) + pd.offsets.MonthEnd(0)
    last_day = pd.Series(matched.listings.ends.end.reindex(lines.series_id).to_numpy("M8[s]"), lines.index).fillna(
        as_written
    )
    is_late = lines.opened > last_day
    low, high = _ranges(connection, lines, matched.listings.rows)
    is_option, per_share = lines.strike.notna(), lines.price / lines.quantity.abs()
    beyond = (
        (lines.price / high)
        .clip(lower=low / lines.price)
        .where((lines.price - lines.price.clip(low, high)).abs() > _LEAST_GAP)
    )
    is_far = (beyond > np.where(is_option, _FAR_FOR_OPTIONS, _FAR_FOR_OTHERS)) & (lines.opened != last_day)
    is_total = is_far & per_share.between(low / _FAR_FOR_OTHERS, high * _FAR_FOR_OTHERS)
    is_impossible = is_total | (is_far & lines.is_trade & ~is_option & (beyond > _IMPOSSIBLE))

    def far(line: int) -> str:
        words = (
            f"its price of {lines.price[line]:,.2f} is far outside that day's range, {low[line]:,.2f} to "
            f"{high[line]:,.2f}"
        )
        return words + ". It may be the total, and not the price of one share" * bool(is_total[line])

    reasons = {line: far(line) for line in lines.index[is_impossible]}
    reasons |= {
        line: f"it is dated {lines.opened[line]:%Y-%m-%d}, after the contract had expired"
        for line in lines.index[is_late]
    }
    kept, oversold = _without_short_shares(lines.drop(list(reasons)))
    doubtful = lines.index[is_far & ~is_impossible]
    doubts = [
        pd.Series({line: far(line) for line in doubtful[:_MOST_NAMED]}, doubtful, dtype=object),
        oversold,
        _in_lots(kept, matched.listings.rows),
        kept.note.dropna(),
    ]
    return (
        replace(matched, lines=kept),
        named(lines, pd.Series(reasons, dtype=object)),
        [each for notes in doubts for each in _said(lines, notes)],
    )


def named(lines: pd.DataFrame, reasons: "pd.Series[str]") -> list[Unvalued]:
    """`reasons` are for some of the lines, under their index."""
    found = []
    for line, reason in zip(lines.loc[reasons.index].to_dict("records"), reasons, strict=True):
        parts = (line["symbol"], line["expiry"], f"{line['strike']:.10g}" if line["strike"] > 0 else None, line["type"])
        found.append(
            Unvalued(
                line["line"], f"{line['where']}{' '.join(each for each in parts if isinstance(each, str))}: {reason}"
            )
        )
    return list(dict.fromkeys(found))


def _said(lines: pd.DataFrame, notes: "pd.Series[str]") -> list[str]:
    shown = [
        f"{lines['where'][line]}Line {lines.line[line]}: {note}."
        for line, note in zip(notes.index[:_MOST_NAMED], notes, strict=False)
    ]
    more = len(notes) - _MOST_NAMED
    return list(dict.fromkeys(shown)) + [f"{more:,} more lines are like these."] * (more > 0)


def _ranges(
    connection: Connection, lines: pd.DataFrame, rows: pd.DataFrame
) -> "tuple[pd.Series[float], pd.Series[float]]":
    """NaN where the line has no day, or that day no trade."""
    dated = lines[lines.opened.notna() & ~lines.is_average & (lines.quantity != 0)]
    found = pd.DataFrame({"low": np.nan, "high": np.nan}, lines.index)
    if len(dated):
        label = rows.listed_expiry.reindex(dated.listing_id).to_numpy("M8[s]")
        asked = (
            dated[["symbol", "type", "strike"]]
            .assign(trade_date=dated.opened, listed_expiry=label)
            .reset_index(names="row")
        )
        span = {"first": dated.opened.min().date(), "last": dated.opened.max().date()}
        found = (
            frame(connection, sql_text("trading/day_ranges"), asked=asked, **span)
            .groupby("row")
            .first()
            .reindex(lines.index)
        )
    return found.low, found.high


def _in_lots(lines: pd.DataFrame, rows: pd.DataFrame) -> "pd.Series[str]":
    """A trade of far less than a lot was probably counted in lots. Once it is closed, nothing else would show that."""
    lot_size, size = (
        pd.Series(rows.lot_size.reindex(lines.listing_id).to_numpy(float), lines.index),
        lines.quantity.abs(),
    )
    few = size[(lines.is_trade | lines.is_average) & size.between(0, lot_size / _LOT_CHANGE, "neither")]
    return few.map("its quantity of {:g} is less than a lot. Quantities must be in shares".format).astype(object)


def _without_short_shares(lines: pd.DataFrame) -> "tuple[pd.DataFrame, pd.Series[str]]":
    """Shares cannot be short overnight, so such a sale is of a holding from before the file, whose cost is unknown."""
    shares = lines[lines.type == "EQ"]
    day = [shares.company, shares.opened.fillna(pd.Timestamp(0))]
    held = (
        shares.new_quantity.where(shares.is_trade | (shares.new_quantity > 0), 0)
        .groupby(day)
        .sum()
        .groupby(level=0)
        .cumsum()
    )
    lacking = (-held).clip(lower=0).groupby(level=0).cummax()
    excess = lacking - lacking.groupby(level=0).shift(fill_value=0)
    sold = (-shares.new_quantity).clip(lower=0).where(shares.is_trade, 0)
    share = excess.reindex(pd.MultiIndex.from_arrays(day)).to_numpy() / sold.groupby(day).transform("sum")
    share = share[(sold > 0) & (share > 1e-9)]
    counts = (share * -lines.quantity[share.index]).map("{:,.0f}".format).astype(str)
    sales = counts + " " + lines.symbol[share.index]
    notes = "it sells " + sales + " whose purchase is missing, so they have no P&L. Add a line for it"
    counted = (1 - share).reindex(lines.index, fill_value=1.0)
    return lines.assign(new_quantity=lines.new_quantity * counted, counted_quantity=lines.quantity * counted), notes
