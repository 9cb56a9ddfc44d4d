"""What `scan` and `history` print."""

from dataclasses import dataclass, field

import pandas as pd

from nsevol.cli.output import Output
from pipelines.common.terminal import note
from pipelines.display.charts import Chart
from pipelines.display.figures import NOTHING, compact, number
from pipelines.display.tables import Block, Table
from pipelines.queries.reading import records_of
from pipelines.trading.results.sheets import frame_sheet
from pipelines.trading.scan.views import LEGEND, scan_table

_OF_A_SYMBOL = {
    "spot": ("Spot", ",.2f"),
    "iv_30": ("IV 30", ".1%"),
    "rv_30": ("RV 30", ".1%"),
    "iv_rv_ratio": ("IV/RV", ".2f"),
    "term_spread": ("Term", "+.1%"),
    "risk_reversal_25": ("Skew", "+.1%"),
    "iv_rank_252": ("Rank", ".0%"),
}


def print_scan(trades: pd.DataFrame, sort: str, output: Output, *, is_simulated: bool) -> None:
    title = f"Trades on {trades.attrs['trade_date']}, by {sort}{' (simulated market)' * is_simulated}"
    blocks: list[Block] = [title, scan_table(trades), "", LEGEND] if len(trades) else [title, "No trade is left."]
    # In a cell, the legs are as `strategy` takes them.
    output.write(blocks, frame_sheet(trades if output.format == "json" else trades.assign(legs=trades.written)))
    for warning in trades.attrs["warnings"]:
        note(warning, "yellow")


@dataclass(frozen=True)
class _History:
    title: str
    days: pd.DataFrame
    is_simulated: bool
    warnings: list[str] = field(default_factory=list)

    def charts(self) -> list[Chart]:
        days, dates = self.days, self.days.trade_date
        spot = Chart("Spot", dates, {"Spot": days.spot})
        if "legs" not in days.attrs:
            vols = Chart("30-day vol", dates, {"Implied": days.iv_30, "Realized": days.rv_30}, is_percent=True)
            shape = {"Next month less this": days.term_spread, "25-delta call less put": days.risk_reversal_25}
            return [vols, spot, Chart("Term spread and skew", dates, shape, is_percent=True)]

        def by_leg(name: str) -> dict[str, "pd.Series[float]"]:
            columns = {label: days[f"leg_{place}_{name}"] for place, label in enumerate(days.attrs["legs"], start=1)}
            return {label: values for label, values in columns.items() if values.notna().any()}

        charts = [
            Chart("Price for each share, negative for a credit", dates, {"Position": days.price}),
            spot,
            Chart("Implied vol", dates, by_leg("iv"), is_percent=True),
            Chart("Volume, in contracts", dates, by_leg("volume")),
            Chart("Open interest, in shares", dates, by_leg("open_interest")),
        ]
        return [chart for chart in charts if chart.series]

    def blocks(self) -> list[Block]:
        days = records_of(self.days)
        if "legs" not in self.days.attrs:
            rows = [
                [
                    str(day["trade_date"]),
                    *(number(day[name], style) for name, (_, style) in _OF_A_SYMBOL.items()),
                    day["recommendation"] or NOTHING,
                ]
                for day in days
            ]
            return [
                self.title,
                Table(["Day", *(title for title, _ in _OF_A_SYMBOL.values()), "Signal"], rows, range(1, 8)),
            ]
        rows = [
            [
                str(day["trade_date"]),
                number(day["spot"], ",.2f"),
                number(day["price"], ",.2f") + ("*" if day["is_modelled"] else " "),
                number(day["iv"], ".1%"),
                *(compact(day[name]) for name in ("volume", "open_interest")),
            ]
            for day in days
        ]
        table = Table(["Day", "Spot", "Price ", "IV", "Volume", "Open interest"], rows, range(1, 6))
        terms = f"Prices are for each share, in the terms of {self.days.attrs['chosen_on']}. * marks a model's price."
        return [self.title, table, terms, "Volume is in contracts, and open interest is in shares."]


def print_history(symbol: str, days: pd.DataFrame, output: Output, *, is_simulated: bool) -> None:
    shown = _History(" ".join([symbol, ", ".join(days.attrs.get("legs", ["day by day"]))]), days, is_simulated)
    if output.format == "html":
        from pipelines.report.results import page_of

        with output.stream() as stream:
            stream.write(page_of(shown))
    else:
        output.write(shown.blocks(), frame_sheet(days))
