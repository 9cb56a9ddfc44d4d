"""All that is said of realized P&L, and the ways to look at it."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.charts import Chart, as_figure
from pipelines.display.figures import number, rupees
from pipelines.display.result import Result
from pipelines.display.tables import Block, Table
from pipelines.market.trader_lines import Unvalued
from pipelines.queries.reading import records_of
from pipelines.trading.results import views
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet, rows_sheet

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_CHARGES = {"stt": "STT", "exchange": "exchange's fee", "sebi": "SEBI's fee", "stamp": "stamp duty", "gst": "GST"}
_CAVEAT = (
    "Turnover is the sum of each closed trade's absolute profit or loss in futures and options, with no premiums "
    "added. Accountants differ on that, and this is not tax advice."
)


@dataclass(frozen=True, repr=False, eq=False)
class Pnl(Result):
    """Profit counts on the day when a trade is closed or expires, and charges on the day when they are paid."""

    first: date | None
    last: date | None
    is_complete: bool  # or else every total leaves out the lines in `unvalued`
    gross_pnl: float
    charges: dict[str, float]  # each kind, and the total
    net_pnl: float
    turnover: float  # of futures and options
    shares_gross_pnl: float  # among the gross P&L
    trades: int  # the orders and expiries that closed something
    win_rate: float | None  # before charges
    rows: pd.DataFrame
    equity: pd.DataFrame
    unvalued: list[Unvalued]
    warnings: list[str]

    @property
    def title(self) -> str:
        return "Realized P&L" + f", {self.first} to {self.last}" * bool(self.first and self.last)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        tables = {
            "rows": records_of(self.rows),
            "equity": records_of(self.equity),
            "unvalued": list(map(asdict, self.unvalued)),
        }
        return {name: to_json(value) for name, value in (vars(self) | tables).items()}

    def charts(self) -> list[Chart]:
        days = self.equity
        return [
            Chart(
                "Realized P&L so far, ₹",
                days.trade_date,
                {"After charges": days.equity, "Before": days.gross_pnl.cumsum()},
            )
        ]

    def plot(self) -> "Figure":
        """The equity curve, as a Plotly figure."""
        return as_figure(self.title, self.charts())

    def sheets(self) -> Sheets:
        return {
            "Totals": figures_sheet(self, but=("rows", "equity", "unvalued")),
            f"By {self.rows.columns[0]}": frame_sheet(self.rows),
            "Days": frame_sheet(self.equity),
            "Left out": rows_sheet(self.unvalued),
        }

    def blocks(self) -> list[Block]:
        lines = {
            "Before charges": rupees(self.gross_pnl),
            "  of which in shares": rupees(self.shares_gross_pnl) if self.shares_gross_pnl else None,
            "Charges": rupees(self.charges["total"]),
            **{
                f"  {_CHARGES.get(name, name)}": rupees(each, 2)
                for name, each in self.charges.items()
                if each and name != "total"
            },
            "After charges": rupees(self.net_pnl),
            "Turnover for tax": rupees(self.turnover),
            "Closed trades": f"{self.trades:,}",
            "Win rate, before charges": number(self.win_rate, ".0%"),
        }
        rows = [
            [label, f"{trades:,}", number(win_rate, ".0%"), *map(rupees, money)]
            for label, trades, win_rate, *money in self.rows.itertuples(index=False)
        ]
        headers = [str(self.rows.columns[0]).title(), "Trades", "Won", "Gross", "Charges", "Net", "Turnover"]
        parts: list[list[Block]] = [
            views.unvalued_blocks(self.unvalued),
            [views.figures("Totals", lines)],
            [Table(headers, rows, range(1, 7))],
            [_CAVEAT],
        ]
        return [self.title, *(block for part in parts if part for block in ("", *part))]
