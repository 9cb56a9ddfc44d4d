"""All that is said of a study, and the ways to look at it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.blocks import (
    NOT_ADVICE,
    Block,
    Document,
    Note,
    Table,
    Tone,
    figures,
    warning_notes,
)
from pipelines.display.charts import (
    DAYS,
    Axis,
    Bars,
    Chart,
    Line,
    Unit,
)
from pipelines.display.figures import counted, number
from pipelines.display.plots import stacked_figure
from pipelines.display.result import Result
from pipelines.queries.reading import records_of
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_SIGNIFICANT_T = 2


class QuantileRow:
    """The straddles in one quantile of the signal. Returns are shares of the premium."""

    quantile: int  # from 1, for the lowest values
    straddles: int
    mean_value: float
    gross_return: float  # of selling
    net_return: float
    net_return_of_buying: float


class StudyDayRow:
    trade_date: pd.Timestamp
    rank_correlation: float
    symbols: int


QuantileRows = Annotated[pd.DataFrame, QuantileRow]
StudyDays = Annotated[pd.DataFrame, StudyDayRow]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Returns are a straddle seller's, as shares of the premium. Positive means that a high value favours selling."""

    signal: str
    hold: int
    sorts: Literal["symbols", "days"]  # symbols within each day, or days within each symbol
    straddles: int
    rank_correlation: float
    t: float | None  # None with too few days
    top_less_bottom: float  # before costs
    quantiles: QuantileRows
    days: StudyDays
    warnings: list[str]
    is_simulated: bool

    @property
    def title(self) -> str:
        first, last = self.days.trade_date.iloc[[0, -1]].dt.date
        return f"Straddles sorted by {self.signal}, {first} to {last}"

    def to_dict(self) -> dict[str, Any]:
        """Gives the study as `--format json` prints it."""
        document = vars(self) | {"quantiles": records_of(self.quantiles), "days": records_of(self.days)}
        return {name: to_json(value) for name, value in document.items()}

    def plot(self) -> "Figure":
        """Draws the returns by quantile, and how steady the correlation was, as a Plotly figure."""
        return stacked_figure(self.title, self.document().charts())

    def sheets(self) -> Sheets:
        return {
            "Summary": figures_sheet(self, but=("quantiles", "days")),
            "Quantiles": frame_sheet(self.quantiles),
            "Days": frame_sheet(self.days),
        }

    def document(self, *, in_full: bool = False) -> Document:
        rule = (
            f"Each is sold at the next close, hedged exactly each day, and held for {counted(self.hold, 'session')}. "
            "Returns are on its premium."
        )
        lines: dict[str, str | None] = {
            "Rank correlation": number(self.rank_correlation, "+.3f"),
            "  its t-statistic": "too few days" if self.t is None else number(self.t, "+.1f"),
            "Top less bottom, before costs": number(self.top_less_bottom, "+.1%"),
        }
        answer: list[Block] = [
            Note(_verdict(self.t, self.quantiles), Tone.ANSWER),
            "",
            figures("Result", lines),
        ]
        if self.warnings:
            answer += ["", *warning_notes(self.warnings)]
        return Document(
            title=self.title,
            sections=[
                answer,
                [rule, "", _quantiles_table(self.quantiles)],
                [_returns_chart(self.quantiles)],
                [_correlations_chart(self.days)],
                [NOT_ADVICE],
            ],
            warnings=self.warnings,
            is_simulated=self.is_simulated,
        )


def _returns_chart(quantiles: QuantileRows) -> Chart:
    numbers = quantiles["quantile"]
    return Chart(
        name="returns",
        title="A seller's return on premium, by quantile from the lowest",
        x=Axis(Unit.COUNT, "Quantile", ticks=numbers.tolist()),
        y=Axis(Unit.PERCENT),
        marks=[
            Bars("Before costs", numbers, quantiles.gross_return, side=-1),
            Bars("After", numbers, quantiles.net_return, hue="orange", side=1),
        ],
    )


def _correlations_chart(days: StudyDays) -> Chart:
    return Chart(
        name="correlations",
        title="The days' rank correlations, summed",
        x=DAYS,
        y=Axis(Unit.PRICE),
        marks=[Line("Sum", days.trade_date, days.rank_correlation.cumsum())],
    )


def _quantiles_table(quantiles: QuantileRows) -> Table:
    headers = ["Quantile", "Straddles", "Mean value", "Selling", "After costs", "Buying, after costs"]
    rows = [
        [
            number(row["quantile"], "d"),
            number(row["straddles"], ",d"),
            number(row["mean_value"], ",.4g"),
            number(row["gross_return"], "+.1%"),
            number(row["net_return"], "+.1%"),
            number(row["net_return_of_buying"], "+.1%"),
        ]
        for row in records_of(quantiles)
    ]
    return Table(headers=headers, rows=rows, numeric=range(len(headers)), is_list=True, signed=range(3, len(headers)))


def _verdict(t: float | None, quantiles: QuantileRows) -> str:
    """A signal can rank well while nobody profits by it, so this also says what each end earned."""
    if t is None:
        finding = "There are too few days to tell whether the signal ranks anything."
    elif abs(t) <= _SIGNIFICANT_T:
        finding = "The signal ranks no better than luck often does."
    else:
        better_or_worse = "better" if t > 0 else "worse"
        finding = f"Sellers did {better_or_worse} where the value was high. One idea in twenty ranks as well by luck."
    lowest = quantiles.iloc[0]
    highest = quantiles.iloc[-1]
    return (
        f"{finding} After costs, selling earned {highest.net_return:+.1%} of the premium in the highest quantile and "
        f"{lowest.net_return:+.1%} in the lowest. Buying earned {highest.net_return_of_buying:+.1%} and "
        f"{lowest.net_return_of_buying:+.1%}."
    )
