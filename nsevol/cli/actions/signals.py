"""What `signals` prints."""

import os
import textwrap
from collections.abc import Sequence
from datetime import date
from typing import Any

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.figures import NOTHING, number
from pipelines.display.tables import Block, Table, as_text
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import fetched, shut_out_other_files
from pipelines.queries.signals_and_history import run_signals
from pipelines.warehouse.connection import open_published

_HEADERS = ["Symbol", "Signal", "IV", "RV", "IV/RV", "Term", "Rank"]
_LEGEND = (
    "Three tests: implied vol (IV) is rich against realized (RV), both over 30 days; next month's vol less this "
    "month's (Term) is negative; the options are liquid. Recommended passes all, Consider two. "
    "Rank is IV's in the past year."
)
_ABOUT_RESULTS = "ExRes is IV/RV without the coming results. ~ marks a move that is assumed, not measured."
_PLAIN_WORDS = {
    "is_iv_rich unknown": "richness unknown",
    "is_inverted unknown": "term unknown",
    "is_liquid unknown": "liquidity unknown",
    "no iv_30": "no IV",
    "no rv_30": "no RV",
}
_LINES_BESIDE_ROWS = 6  # the title, the header and its rule, a blank line, the count of the rest, and the next prompt
_FEWEST_ROWS = 5


def print_signals(
    home: Home,
    day: date | None,
    output: Output,
    symbols: Sequence[str] = (),
    where: str | None = None,
    *,
    show_all: bool = False,
) -> None:
    with open_published(home) as connection:
        shut_out_other_files(connection)
        day = loaded_day(connection, day)
        signals = run_signals(connection, day, symbols, where, fetched)
    title = f"Signals to sell vol, {day}{' (simulated market)' * home.is_simulated}"
    records, screen = signals.records(), output.screen
    blocks = _fitted(records, screen, show_all=show_all) if screen else [_with_reasons(records)]
    output.write([title, *blocks], signals)
    if output.format == "table" and not screen:  # A pipe or a file gets the rows alone.
        for line in _about_results(records):
            note(line)


def _fitted(records: list[dict[str, Any]], screen: os.terminal_size, *, show_all: bool) -> list[Block]:
    legend = textwrap.wrap(" ".join([_LEGEND, *_about_results(records)]), screen.columns)
    shown = records if show_all else records[: max(_FEWEST_ROWS, screen.lines - _LINES_BESIDE_ROWS - len(legend))]
    table, hidden = _with_reasons(shown), len(records) - len(shown)
    if max(map(len, as_text([table]).splitlines())) > screen.columns:
        table = _table(shown, "Note", [_note(record) for record in shown])
    more = [f'{hidden} more: add --all, --symbol TCS,INFY or --where "iv_30 > 0.4".'] if hidden else []
    return [table, "", *legend, *more]


def _has_results(records: list[dict[str, Any]]) -> bool:
    return any(record["next_earnings_date"] for record in records)


def _about_results(records: list[dict[str, Any]]) -> list[str]:
    return [_ABOUT_RESULTS] if _has_results(records) else []


def _with_reasons(records: list[dict[str, Any]]) -> Table:
    return _table(records, "Reason", [_reason(record) for record in records])


def _table(records: list[dict[str, Any]], last_header: str, last_column: list[str]) -> Table:
    rows = [
        [
            record["symbol"],
            record["recommendation"] or NOTHING,
            number(record["iv_30"], ".1%"),
            number(record["rv_30"], ".1%"),
            number(record["iv_rv_ratio"], ".2f"),
            number(record["term_spread"] and 100 * record["term_spread"], "+.1f"),
            number(record["iv_rank_252"], ".0%"),
            last,
        ]
        for record, last in zip(records, last_column, strict=True)
    ]
    headers = list(_HEADERS)
    if _has_results(records):
        place = headers.index("IV/RV") + 1
        headers.insert(place, "ExRes")
        for row, record in zip(rows, records, strict=True):
            row.insert(place, _ratio_without_results(record))
    return Table([*headers, last_header], rows, numeric=range(2, len(headers)))


def _ratio_without_results(record: dict[str, Any]) -> str:
    if not record["next_earnings_date"]:
        return ""
    ratio = record["iv_rv_ratio_ex_earnings"]
    is_estimated = ratio is not None and record["expected_earnings_move_source"] != "measured"
    return ("~" if is_estimated else "") + number(ratio, ".2f")


def _reason(record: dict[str, Any]) -> str:
    reason: str = record["reason"]
    for stored, said in _PLAIN_WORDS.items():
        reason = reason.replace(stored, said)
    results = record["next_earnings_date"]
    return reason + "; in ban" * bool(record["is_banned"]) + (f"; results {results:%d %b}" if results else "")


def _note(record: dict[str, Any]) -> str:
    """The one thing that matters most, for a narrow screen."""
    ratio, results = record["iv_rv_ratio"], record["next_earnings_date"]
    notes = {
        "in ban": record["is_banned"],
        "no IV": record["iv_30"] is None,
        "no RV": ratio is None,
        "IV is cheap": ratio is not None and ratio < 1,
        f"results {results:%d %b}" if results else "": results,
        "IV not rich": not record["is_iv_rich"],
        "term unknown": record["is_inverted"] is None,
        "not inverted": not record["is_inverted"],
        "volume unknown": record["is_liquid"] is None,
        "not liquid": not record["is_liquid"],
    }
    return next((words for words, holds in notes.items() if holds), "")
