"""All that is said of a study, and the ways to look at it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.charts import Chart, as_figure
from pipelines.display.figures import number
from pipelines.display.result import Result, spaced
from pipelines.display.tables import Block, Table
from pipelines.queries.reading import records_of
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet
from pipelines.trading.results.views import figures

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_FRAMES = ("quantiles", "days")


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Returns are a straddle seller's, as shares of the premium. Positive means that a high value favours selling."""

    signal: str
    hold: int
    sorts: str  # symbols within each day, or days within each symbol
    straddles: int
    rank_correlation: float
    t: float | None  # None with too few days
    top_less_bottom: float  # before costs
    quantiles: pd.DataFrame  # from the lowest values
    days: pd.DataFrame
    warnings: list[str]
    is_simulated: bool

    @property
    def title(self) -> str:
        first, last = self.days.trade_date.iloc[[0, -1]].dt.date
        return f"Straddles sorted by {self.signal}, {first} to {last}"

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        return {name: to_json(records_of(value) if name in _FRAMES else value) for name, value in vars(self).items()}

    def charts(self) -> list[Chart]:
        table, days = self.quantiles, self.days
        returns = {"Before costs": table.gross_return, "After": table.net_return}
        return [
            Chart("A seller's return on premium, by quantile from the lowest", table["quantile"], returns, True, True),
            Chart("The days' rank correlations, summed", days.trade_date, {"Sum": days.rank_correlation.cumsum()}),
        ]

    def plot(self) -> "Figure":
        """The returns by quantile, and how steady the correlation was, as a Plotly figure."""
        return as_figure(self.title, self.charts())

    def sheets(self) -> Sheets:
        return {
            "Summary": figures_sheet(self, but=_FRAMES),
            **{name.title(): frame_sheet(getattr(self, name)) for name in _FRAMES},
        }

    def blocks(self) -> list[Block]:
        rows = [
            [str(quantile), f"{count:,}", number(value, ",.4g"), *(number(each, "+.1%") for each in returns)]
            for quantile, count, value, *returns in self.quantiles.itertuples(index=False)
        ]
        headers = ["Quantile", "Straddles", "Mean value", "Selling", "After costs", "Buying, after costs"]
        lines: dict[str, str | None] = {
            "Rank correlation": number(self.rank_correlation, "+.3f"),
            "  its t-statistic": "too few days" if self.t is None else f"{self.t:+.1f}",
            "Top less bottom, before costs": f"{self.top_less_bottom:+.1%}",
        }
        rule = (
            f"Each is sold at the next close, hedged exactly each day, and held for {self.hold} sessions. Returns "
            "are on its premium."
        )
        verdict = "That is no more than luck often gives."
        if self.t and abs(self.t) > 2:
            verdict = (
                f"A high value has favoured {'selling' if self.t > 0 else 'buying'}. One idea in twenty does as "
                "well by luck."
            )
        title = self.title + " (simulated market)" * self.is_simulated
        return spaced([title, rule], [Table(headers, rows, range(6))], [figures("Result", lines), verdict])
