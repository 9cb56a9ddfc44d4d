"""All that is said of realized P&L, and the ways to look at it."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.blocks import NOT_ADVICE, Document, Figures, Table, figures, small_print, warning_notes
from pipelines.display.charts import DAYS, Axis, Chart, Line, Unit
from pipelines.display.figures import number, rupees
from pipelines.display.plots import stacked_figure
from pipelines.display.result import Result
from pipelines.market.trader_lines import Unvalued
from pipelines.queries.reading import records_of
from pipelines.trading.pnl.charging import CHARGE_KINDS
from pipelines.trading.pnl.groups import RealizedDayRows
from pipelines.trading.results import views
from pipelines.trading.results.files import SEGMENT_LABELS, FileReport, file_blocks, files_sheet
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet, rows_sheet

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_CHARGE_LABELS = {"stt": "STT", "exchange": "exchange's fee", "sebi": "SEBI's fee", "stamp": "stamp duty", "gst": "GST"}
_CAVEAT = (
    "The first turnover is the sum of each closed trade's absolute profit or loss, by the accountants' guidance note "
    "of 2022. The second adds the premiums of the options sold, as its later editions can be read. This is not tax "
    "advice."
)


@dataclass(frozen=True, repr=False, eq=False)
class Pnl(Result):
    """Profit counts on the day when a trade is closed or expires, and charges on the day when they are paid."""

    first: date | None
    last: date | None
    is_complete: bool  # or else the totals leave out `unvalued`, or differ from what one of the `files` prints
    gross_pnl: float
    charges: dict[str, float]  # each kind, and the total
    net_pnl: float
    turnover: float  # of futures and options: the sum of their absolute profits and losses
    turnover_with_premiums: float  # the same, with the premiums of the options that were sold
    shares_gross_pnl: float  # among the gross P&L
    trades: int  # the orders and expiries that closed something
    win_rate: float | None  # before charges
    segments: pd.DataFrame  # the column `segment`, and then those of a GroupRow
    rows: pd.DataFrame  # a column of labels that is named for the grouping, and then those of a GroupRow
    equity: RealizedDayRows
    files: list[FileReport]
    unvalued: list[Unvalued]
    warnings: list[str]

    @property
    def title(self) -> str:
        if self.first and self.last:
            return f"Realized P&L, {self.first} to {self.last}"
        return "Realized P&L"

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        tables = {
            "segments": records_of(self.segments),
            "files": list(map(asdict, self.files)),
            "rows": records_of(self.rows),
            "equity": records_of(self.equity),
            "unvalued": list(map(asdict, self.unvalued)),
        }
        return {name: to_json(value) for name, value in (vars(self) | tables).items()}

    def plot(self) -> "Figure":
        """The equity curve, as a Plotly figure."""
        return stacked_figure(self.title, [self._chart()])

    def sheets(self) -> Sheets:
        return {
            "Totals": figures_sheet(self, but=("segments", "rows", "equity", "files", "unvalued")),
            f"By {self._grouping}": frame_sheet(self.rows),
            "Days": frame_sheet(self.equity),
            "Segments": frame_sheet(self.segments),
            "Files": files_sheet(self.files),
            "Left out": rows_sheet(self.unvalued),
        }

    def document(self, *, in_full: bool = False) -> Document:
        traded = self.segments[(self.segments.trades > 0) | (self.segments.charges != 0)]
        return Document(
            title=self.title,
            sections=[
                warning_notes(views.incomplete_warnings(self.unvalued, self.files)),
                [self._totals_table()],
                [self._chart()],
                [_groups_table(traded.replace({"segment": SEGMENT_LABELS}), name=None)] if len(traded) else [],
                [_groups_table(self.rows, name="groups")],
                file_blocks(self.files),
                [small_print(_CAVEAT)],
                [NOT_ADVICE],
            ],
            warnings=self.warnings,
        )

    def _chart(self) -> Chart:
        days = self.equity
        return Chart(
            name="equity",
            title="Realized P&L so far, ₹",
            x=DAYS,
            y=Axis(Unit.RUPEES),
            marks=[
                Line("After charges", days.trade_date, days.equity),
                Line("Before", days.trade_date, days.gross_pnl.cumsum(), hue="grey"),
            ],
        )

    @property
    def _grouping(self) -> str:
        return str(self.rows.columns[0])

    def _totals_table(self) -> Figures:
        lines: dict[str, str | None] = {"Before charges": rupees(self.gross_pnl)}
        lines["Charges"] = rupees(self.charges["total"])
        for kind in CHARGE_KINDS:
            if self.charges[kind]:
                lines[f"  {_CHARGE_LABELS.get(kind, kind)}"] = rupees(self.charges[kind], 2)
        lines["After charges"] = rupees(self.net_pnl)
        lines["F&O turnover for tax"] = rupees(self.turnover)
        lines["  with the premiums of options sold"] = rupees(self.turnover_with_premiums)
        lines["Closed trades"] = number(self.trades, ",d")
        lines["Win rate, before charges"] = number(self.win_rate, ".0%")
        return figures("Totals", lines)


def _groups_table(groups: pd.DataFrame, name: str | None) -> Table:
    """The first column has their labels."""
    grouping = str(groups.columns[0])
    rows = [
        [
            group[grouping],
            number(group["trades"], ",d"),
            number(group["win_rate"], ".0%"),
            rupees(group["gross_pnl"]),
            rupees(group["charges"]),
            rupees(group["net_pnl"]),
            rupees(group["turnover"]),
        ]
        for group in groups.to_dict("records")
    ]
    headers = [grouping.title(), "Trades", "Won", "Gross", "Charges", "Net", "Turnover"]
    return Table(headers, rows, numeric=range(1, len(headers)), name=name, is_list=True, signed=[3, 5])
