"""What `scan` and `history` print."""

from dataclasses import dataclass, field

import pandas as pd

from nsevol.cli.output import Output
from pipelines.common.terminal import note
from pipelines.display.charts import Chart
from pipelines.display.figures import NOTHING, compact, number
from pipelines.display.result import labelled
from pipelines.display.tables import Block, Table
from pipelines.queries.reading import records_of
from pipelines.trading.results.sheets import frame_sheet
from pipelines.trading.scan.tables import ScanRows
from pipelines.trading.scan.views import LEGEND, scan_table


def print_scan(trades: ScanRows, sort: str, output: Output, *, is_simulated: bool) -> None:
    title = labelled(f"Trades on {trades.attrs['trade_date']}, by {sort}", is_simulated)
    blocks: list[Block] = [title]
    if trades.empty:
        blocks.append("No trade is left.")
    else:
        blocks += [scan_table(trades), "", LEGEND]

    # Only JSON can nest the legs. In a cell, they are as `strategy` takes them.
    rows = trades if output.format == "json" else trades.assign(legs=trades.written)
    output.write(blocks, frame_sheet(rows))
    for warning in trades.attrs["warnings"]:
        note(warning, "yellow")


def print_history(symbol: str, days: pd.DataFrame, output: Output, *, is_simulated: bool) -> None:
    history: _VolHistory | _PriceHistory
    if "legs" in days.attrs:
        title = f"{symbol} {', '.join(days.attrs['legs'])}"
        history = _PriceHistory(title=title, days=days, is_simulated=is_simulated)
    else:
        history = _VolHistory(title=f"{symbol} day by day", days=days, is_simulated=is_simulated)

    if output.format == "html":
        from pipelines.report.results import page_of

        with output.stream() as stream:
            stream.write(page_of(history))
    else:
        output.write(history.blocks(), frame_sheet(days))


@dataclass(frozen=True)
class _History:
    """What a page needs of a history, besides its charts and blocks."""

    title: str
    days: pd.DataFrame
    is_simulated: bool
    warnings: list[str] = field(default_factory=list)

    def chart(self, title: str, series: dict[str, "pd.Series[float]"], *, is_percent: bool = False) -> Chart:
        return Chart(title=title, across=self.days.trade_date, series=series, is_percent=is_percent)


class _VolHistory(_History):
    """A symbol's vols and signal, day by day."""

    def charts(self) -> list[Chart]:
        days = self.days
        shape = {"Next month less this": days.term_spread, "25-delta call less put": days.risk_reversal_25}
        return [
            self.chart("30-day vol", {"Implied": days.iv_30, "Realized": days.rv_30}, is_percent=True),
            self.chart("Spot", {"Spot": days.spot}),
            self.chart("Term spread and skew", shape, is_percent=True),
        ]

    def blocks(self) -> list[Block]:
        headers = ["Day", "Spot", "IV 30", "RV 30", "IV/RV", "Term", "Skew", "Rank", "Signal"]
        rows = [
            [
                str(day["trade_date"]),
                number(day["spot"], ",.2f"),
                number(day["iv_30"], ".1%"),
                number(day["rv_30"], ".1%"),
                number(day["iv_rv_ratio"], ".2f"),
                number(day["term_spread"], "+.1%"),
                number(day["risk_reversal_25"], "+.1%"),
                number(day["iv_rank_252"], ".0%"),
                day["recommendation"] or NOTHING,
            ]
            for day in records_of(self.days)
        ]
        return [self.title, Table(headers=headers, rows=rows, numeric=range(1, 8))]


class _PriceHistory(_History):
    """Some legs' prices, day by day."""

    def charts(self) -> list[Chart]:
        charts = [
            self.chart("Price for each share, negative for a credit", {"Position": self.days.price}),
            self.chart("Spot", {"Spot": self.days.spot}),
            self.chart("Implied vol", self._by_leg("iv"), is_percent=True),
            self.chart("Volume, in contracts", self._by_leg("volume")),
            self.chart("Open interest, in shares", self._by_leg("open_interest")),
        ]
        return [chart for chart in charts if chart.series]

    def blocks(self) -> list[Block]:
        headers = ["Day", "Spot", "Price ", "IV", "Volume", "Open interest"]
        rows = [
            [
                str(day["trade_date"]),
                number(day["spot"], ",.2f"),
                number(day["price"], ",.2f") + ("*" if day["is_modelled"] else " "),
                number(day["iv"], ".1%"),
                compact(day["volume"]),
                compact(day["open_interest"]),
            ]
            for day in records_of(self.days)
        ]
        return [
            self.title,
            Table(headers=headers, rows=rows, numeric=range(1, 6)),
            f"Prices are for each share, in the terms of {self.days.attrs['chosen_on']}. * marks a model's price.",
            "Volume is in contracts, and open interest is in shares.",
        ]

    def _by_leg(self, figure: str) -> dict[str, "pd.Series[float]"]:
        """Gives the figure of each leg that ever has it, under the leg's label."""
        series = {}
        for leg_number, label in enumerate(self.days.attrs["legs"], start=1):
            values = self.days[f"leg_{leg_number}_{figure}"]
            if values.notna().any():
                series[label] = values
        return series
