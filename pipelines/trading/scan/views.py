"""A scan's rows in a trader's words."""

import math
import re
from collections.abc import Sequence
from typing import Any

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.display.blocks import Block, Document, Table, small_print
from pipelines.display.figures import Figure, compact, counted, dated, number, rupees
from pipelines.queries.reading import records_of
from pipelines.trading.scan.tables import ScanRows

_LEGEND = (
    "Figures are for one lot. Score is what rich or cheap vol may earn after costs, in standard deviations of the "
    "trade. It is a place to look, and has not been shown to earn anything. Volume is the least among the legs."
)
_MOVES = {
    None: "as that expiry's smile implies (or at its implied vol, where it has no smile)",
    "smile": "as that expiry's smile implies",
    "implied": "at one implied vol, with no skew",
    "realized": "at its realized vol",
}


def scan_document(
    trades: ScanRows, *, sort: str, vol: str | None, is_simulated: bool, links: Sequence[str] = ()
) -> Document:
    """`links` has an address for each trade, on a page that can open them."""
    return Document(
        title=f"Trades on {trades.attrs['trade_date']}, by {sort}",
        opening=scan_blocks(trades, vol, links),
        sections=[],
        warnings=trades.attrs["warnings"],
        is_simulated=is_simulated,
    )


def scan_blocks(trades: ScanRows, vol: str | None, links: Sequence[str]) -> list[Block]:
    if trades.empty:
        return ["No trade is left."]
    assumptions = (
        f"Odds are the chance of any gain at the first expiry, if the price moves {_MOVES[vol]}. The odds and the "
        "maximum loss are before costs, and after interest on the credit or debit."
    )
    return [scan_table(trades, links), "", small_print(_LEGEND), small_print(assumptions)]


def scan_table(trades: ScanRows, links: Sequence[str] = ()) -> Table:
    """Lays out the trades. The strategy is shown only if there are several, and the lots only if they were sized."""
    text_headers = ["Symbol", "Expiry", "Legs"]
    if trades.strategy.nunique() > 1:
        text_headers.insert(1, "Strategy")
    figure_headers = ["Score"]
    if (trades.net_debit <= 0).any():
        figure_headers.append("Credit")
    if (trades.net_debit > 0).any():
        figure_headers.append("Debit")
    figure_headers += ["Odds", "Max loss", "Margin", "Cost", "Volume"]
    if "lots" in trades:
        figure_headers.append("Lots")
    headers = [*text_headers, *figure_headers, "Note"]

    rows = []
    for trade in records_of(trades):
        cells = _cells(trade)
        rows.append([cells[header] for header in headers])
    numeric = [headers.index(header) for header in figure_headers]
    return Table(headers=headers, rows=rows, numeric=numeric, name="scan", is_list=True, links=links)


def brief_legs(trade: dict[str, Any]) -> str:
    """Writes the legs without the first expiry, which is shown beside them, and without a count of one lot."""
    without_expiry = trade["written"].replace(f"/{trade['expiry']}", "")
    return re.sub(r"([+-])1(?=\D)", r"\1", without_expiry)


def notes(trade: dict[str, Any]) -> list[str]:
    """Lists the reasons for care with a trade, in a few words each."""
    cautions = []
    if trade["is_banned"]:
        cautions.append("in ban")
    if trade["is_modelled"]:
        cautions.append("a model's price")
    if trade["days_to_results"] is not None:
        cautions.append(f"results in {counted(int(trade['days_to_results']), 'day')}")
    largest_day_share = trade["rv_30_largest_day_share"]
    if largest_day_share is not None and largest_day_share >= NOTABLE_DAY_SHARE:
        cautions.append(f"one day is {largest_day_share:.0%} of RV")
    return cautions


def _cells(trade: dict[str, Any]) -> dict[str, str]:
    """Puts each figure of a trade into words, under its header."""
    return {
        "Symbol": trade["symbol"],
        "Strategy": trade["strategy"],
        "Expiry": dated(trade["expiry"], "%d %b"),
        "Legs": brief_legs(trade),
        "Score": number(trade["score"], "+.3f"),
        "Credit": rupees(-trade["net_debit"]) if trade["net_debit"] <= 0 else "",
        "Debit": rupees(trade["net_debit"]) if trade["net_debit"] > 0 else "",
        "Odds": number(trade["probability_of_profit"], ".0%"),
        "Max loss": Figure("no limit", math.inf) if trade["max_loss"] == math.inf else compact(trade["max_loss"]),
        "Margin": compact(trade["margin"]),
        "Cost": compact(trade["cost_to_open"]),
        "Volume": compact(trade["least_volume"]),
        "Lots": number(trade.get("lots"), ",.0f"),
        "Note": ", ".join(notes(trade)),
    }
