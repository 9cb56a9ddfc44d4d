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
            [symbol, Text(verdict or NOTHING, _STYLES.get(verdict, "")), *map(number, figures, styles), reason]
            for symbol, verdict, *figures, reason in rows
        ),
        numeric=range(2, 7),
    )
