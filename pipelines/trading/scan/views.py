"""A scan's rows in a trader's words."""

import re
from typing import Any

import pandas as pd

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.display.figures import compact, number, rupees
from pipelines.display.tables import Table
from pipelines.queries.reading import records_of

LEGEND = (
    "Figures are for one lot. Score is what rich or cheap vol may earn after costs, in standard deviations of the "
    "trade. It is a place to look, and has not been shown to earn anything. Volume is the least among the legs."
)


def scan_table(found: pd.DataFrame) -> Table:
    has_lots, several = "lots" in found, found.strategy.nunique() > 1
    rows = [
        [
            row["symbol"],
            *[row["strategy"]] * several,
            f"{row['expiry']:%d %b}",
            brief_legs(row),
            number(row["score"], "+.3f"),
            rupees(-row["net_debit"]),
            number(row["probability_of_profit"], ".0%"),
            *(
                compact(row[name]) if row[name] != float("inf") else "no limit"
                for name in ("max_loss", "margin", "cost_to_open", "least_volume")
            ),
            *[number(row.get("lots"), ",.0f")] * has_lots,
            ", ".join(notes(row)),
        ]
        for row in records_of(found)
    ]
    texts = ["Symbol", *["Strategy"] * several, "Expiry", "Legs"]
    figures = ["Score", "Credit", "Odds", "Max loss", "Margin", "Cost", "Volume", *["Lots"] * has_lots]
    return Table([*texts, *figures, "Note"], rows, range(len(texts), len(texts) + len(figures)))


def brief_legs(row: dict[str, Any]) -> str:
    """Without the first expiry, which is shown beside them."""
    return re.sub(r"([+-])1(?=\D)", r"\1", row["written"].replace(f"/{row['expiry']}", ""))


def notes(row: dict[str, Any]) -> list[str]:
    days, largest_day = row["days_to_results"], row["rv_30_largest_day_share"] or 0
    said = {
        "in ban": row["is_banned"],
        "a model's price": row["is_modelled"],
        f"results in {days or 0:.0f} days": days is not None,
        f"one day is {largest_day:.0%} of RV": largest_day >= NOTABLE_DAY_SHARE,
    }
    return [words for words, holds in said.items() if holds]
