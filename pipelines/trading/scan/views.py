"""A scan's rows in a trader's words."""

import math
import re
from typing import Any

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.display.figures import compact, number, rupees
from pipelines.display.tables import Table
from pipelines.queries.reading import records_of
from pipelines.trading.scan.tables import ScanRows

LEGEND = (
    "Figures are for one lot. Score is what rich or cheap vol may earn after costs, in standard deviations of the "
    "trade. It is a place to look, and has not been shown to earn anything. Volume is the least among the legs."
)


def scan_table(trades: ScanRows) -> Table:
    """Lays out the trades. The strategy is shown only if there are several, and the lots only if they were sized."""
    text_headers = ["Symbol", "Expiry", "Legs"]
    if trades.strategy.nunique() > 1:
        text_headers.insert(1, "Strategy")
    figure_headers = ["Score", "Credit", "Odds", "Max loss", "Margin", "Cost", "Volume"]
    if "lots" in trades:
        figure_headers.append("Lots")
    headers = [*text_headers, *figure_headers, "Note"]

    rows = []
    for trade in records_of(trades):
        cells = _cells(trade)
        rows.append([cells[header] for header in headers])
    return Table(headers=headers, rows=rows, numeric=[headers.index(header) for header in figure_headers])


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
        cautions.append(f"results in {trade['days_to_results']:.0f} days")
    largest_day_share = trade["rv_30_largest_day_share"]
    if largest_day_share is not None and largest_day_share >= NOTABLE_DAY_SHARE:
        cautions.append(f"one day is {largest_day_share:.0%} of RV")
    return cautions


def _cells(trade: dict[str, Any]) -> dict[str, str]:
    """Puts each figure of a trade into words, under its header."""
    return {
        "Symbol": trade["symbol"],
        "Strategy": trade["strategy"],
        "Expiry": f"{trade['expiry']:%d %b}",
        "Legs": brief_legs(trade),
        "Score": number(trade["score"], "+.3f"),
        "Credit": rupees(-trade["net_debit"]),
        "Odds": number(trade["probability_of_profit"], ".0%"),
        "Max loss": "no limit" if trade["max_loss"] == math.inf else compact(trade["max_loss"]),
        "Margin": compact(trade["margin"]),
        "Cost": compact(trade["cost_to_open"]),
        "Volume": compact(trade["least_volume"]),
        "Lots": number(trade.get("lots"), ",.0f"),
        "Note": ", ".join(notes(trade)),
    }
