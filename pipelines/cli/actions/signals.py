"""What `signals` prints."""

from datetime import date

from rich.text import Text

from pipelines.cli.tables import NOTHING, number, print_table
from pipelines.home import Home
from pipelines.terminal import stdout
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.loaded import loaded_day

_STYLES = {"Recommended": "bold green", "Consider": "yellow"}


def print_signals(home: Home, day: date | None) -> None:
    with open_published(home) as connection:
        day = loaded_day(connection, day)
        rows = connection.execute(
            """select symbol, recommendation, signals.iv_30, rv_30, iv_rv_ratio, 100 * term_spread, iv_rank_252, reason
               from signals join implied_vol using (trade_date, symbol)
               where trade_date = ?
               order by recommendation is null, criteria_met desc, iv_rv_ratio desc, symbol""",
            [day],
        ).fetchall()
    stdout.print(f"Signals for {day}{' (simulated market)' if home.is_simulated else ''}", style="bold")
    styles = (".1%", ".1%", ".2f", "+.1f", ".0%")
    print_table(
        ["Symbol", "Signal", "IV 30", "RV 30", "IV/RV", "Term pts", "1y rank", "Reason"],
        (
            [symbol, _verdict(verdict, iv_rv_ratio=figures[2]), *map(number, figures, styles), reason]
            for symbol, verdict, *figures, reason in rows
        ),
        numeric=range(2, 7),
    )


def _verdict(recommendation: str | None, iv_rv_ratio: float | None) -> Text:
    """Two criteria can be met while implied vol is below realized, and that is no reason to sell it."""
    if recommendation == "Consider" and iv_rv_ratio is not None and iv_rv_ratio < 1:
        return Text("Consider (IV cheap)")
    return Text(recommendation or NOTHING, _STYLES.get(recommendation or "", ""))
