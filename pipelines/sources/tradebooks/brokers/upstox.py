"""Upstox: the trade report, the realised P&L and the tax report."""

from dataclasses import replace

import pandas as pd

from pipelines.market.trader_lines import DERIVATIVES, EVERYTHING, SHARES, Figure, Segment
from pipelines.sources.tradebooks.layout import Kind, Layout, TableLayout, Total

_TRADES = TableLayout(
    kind=Kind.FILLS,
    columns={
        "date": "Date",
        "symbol": "Company",
        "exchange": "Exchange",
        "segment": "Segment",
        "type": "Instrument Type",
        "trade_id": "Trade Num",
        "time": "Trade Time",
        "side": "Side",
        "quantity": "Quantity",
        "price": "Price",
    },
    optional={"strike": "Strike Price", "expiry": "Expiry"},
)


def _with_known_types(rows: pd.DataFrame) -> pd.DataFrame:
    """Scrip Opt is CE or PE for an option, and FF or FUT for a future. Shares have a series, or an ISIN."""
    is_future = rows.type.isin(["FF", "FUT", "XX"]) | rows.expiry.notna() | (rows.type + rows["isin"] == "")
    others = pd.Series("", rows.index).mask(is_future, "FUT")
    return rows.assign(type=rows.type.where(rows.type.isin(["CE", "PE"]), others))


_CLOSED = TableLayout(
    kind=Kind.CLOSED_TRADES,
    columns={
        "symbol": ("Symbol", "Scrip Name"),
        "quantity": "Qty",
        "buy_date": "Buy Date",
        "buy_value": "Buy Amt",
        "sell_date": "Sell Date",
        "sell_value": "Sell Amt",
        "realized": "Total PL",
    },
    also_has=(("ISIN", "Scrip Opt"),),  # With neither, shares could not be told from futures.
    optional={"isin": "ISIN", "type": "Scrip Opt", "strike": "Strike Price"},
    mend=_with_known_types,
)
_SHARES_SHEET = "Equities"
_DERIVATIVES_SHEET = "Futures? & Options"


def _totals(segments: tuple[Segment, ...], sheet: str = "") -> tuple[Total, ...]:
    return (
        Total(Figure.GROSS_PNL, ("Gross P&L",), segments, sheet),
        Total(Figure.NET_PNL, ("Net P&L",), segments, sheet),
        Total(Figure.CHARGES, ("TOTAL",), segments, sheet),
    )


LAYOUTS = [
    Layout(broker="Upstox", file="trade report", tables=(_TRADES,)),
    Layout(
        broker="Upstox",
        file="tax report",
        tables=(
            replace(_CLOSED, title=_SHARES_SHEET),
            replace(_CLOSED, title=_DERIVATIVES_SHEET, also_has=(), segment=Segment.DERIVATIVES),
        ),
        totals=(*_totals(SHARES, _SHARES_SHEET), *_totals(DERIVATIVES, _DERIVATIVES_SHEET)),
        repeating_sheets="Summary",
        left_out="Commodities|Currencies",
    ),
    Layout(broker="Upstox", file="realised P&L", tables=(_CLOSED,), totals=_totals(EVERYTHING)),
]
