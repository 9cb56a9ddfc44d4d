"""What `signals` prints."""

import os
import textwrap
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.blocks import Block, Table, labelled
from pipelines.display.figures import NOTHING, number
from pipelines.display.signal_words import SIGNAL_MEANING
from pipelines.display.text import as_text
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import fetched, shut_out_other_files
from pipelines.queries.signals_and_history import run_signals
from pipelines.warehouse.connection import open_published

_LEGEND = (
    "Three tests: implied vol (IV) is rich against realized (RV), both over 30 days; next month's vol less this "
    "month's (Term) is negative; the options are liquid. Consider passes two. Rank is IV's in the past year."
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

SignalRecord = dict[str, Any]  # one symbol's signal, by the columns of `run_signals`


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
    title = labelled(f"Signals to sell vol, {day}", home.is_simulated)
    records = signals.records()
    screen = output.screen
    if screen:
        output.show([title, SIGNAL_MEANING, *_fitted(records, screen, show_all=show_all)])
        return
    # A pipe or a file has one line above the table and none below it, so that a script can cut out the rows.
    output.write([f"{title}. {SIGNAL_MEANING}", _table(records, "Reason", _reason)], signals)
    if output.format == "table" and _has_results(records):
        note(_ABOUT_RESULTS)


def _fitted(records: list[SignalRecord], screen: os.terminal_size, *, show_all: bool) -> list[Block]:
    """Lay out the rows that fit on the screen, with the legend under them."""
    legend = _LEGEND
    if _has_results(records):
        legend += f" {_ABOUT_RESULTS}"
    legend_lines = textwrap.wrap(legend, screen.columns)
    text_lines = len(textwrap.wrap(SIGNAL_MEANING, screen.columns)) + len(legend_lines)
    rows_that_fit = max(_FEWEST_ROWS, screen.lines - _LINES_BESIDE_ROWS - text_lines)
    shown = records if show_all else records[:rows_that_fit]

    table = _table(shown, "Reason", _reason)
    width = max(len(line) for line in as_text([table]).splitlines())
    if width > screen.columns:
        table = _table(shown, "Note", _short_note)

    blocks: list[Block] = [table, "", *legend_lines]
    hidden = len(records) - len(shown)
    if hidden:
        blocks.append(f'{hidden} more: add --all, --symbol TCS,INFY or --where "iv_30 > 0.4".')
    return blocks


def _has_results(records: list[SignalRecord]) -> bool:
    return any(record["next_earnings_date"] for record in records)


def _table(records: list[SignalRecord], last_header: str, last_cell: Callable[[SignalRecord], str]) -> Table:
    has_results = _has_results(records)
    headers = ["Symbol", "Signal", "IV", "RV", "IV/RV"]
    if has_results:
        headers.append("ExRes")
    headers += ["Term", "Rank", last_header]

    rows = []
    for record in records:
        row = [
            record["symbol"],
            record["recommendation"] or NOTHING,
            number(record["iv_30"], ".1%"),
            number(record["rv_30"], ".1%"),
            number(record["iv_rv_ratio"], ".2f"),
        ]
        if has_results:
            row.append(_ratio_without_results(record))
        row += [_term_spread(record), number(record["iv_rank_252"], ".0%"), last_cell(record)]
        rows.append(row)
    return Table(headers, rows, numeric=range(2, len(headers) - 1))


def _term_spread(record: SignalRecord) -> str:
    if record["term_spread"] is None:
        return NOTHING
    return number(100 * record["term_spread"], "+.1f")


def _ratio_without_results(record: SignalRecord) -> str:
    if not record["next_earnings_date"]:
        return ""
    ratio = record["iv_rv_ratio_ex_earnings"]
    text = number(ratio, ".2f")
    if ratio is not None and record["expected_earnings_move_source"] != "measured":
        return "~" + text
    return text


def _reason(record: SignalRecord) -> str:
    reason: str = record["reason"]
    for stored_words, plain_words in _PLAIN_WORDS.items():
        reason = reason.replace(stored_words, plain_words)
    if record["is_banned"]:
        reason += "; in ban"
    if record["next_earnings_date"]:
        reason += f"; results {record['next_earnings_date']:%d %b}"
    return reason


def _short_note(record: SignalRecord) -> str:
    """Name the one thing that matters most, for a narrow screen."""
    if record["is_banned"]:
        return "in ban"
    if record["iv_30"] is None:
        return "no IV"
    if record["iv_rv_ratio"] is None:
        return "no RV"
    if record["iv_rv_ratio"] < 1:
        return "IV is cheap"
    if record["next_earnings_date"]:
        return f"results {record['next_earnings_date']:%d %b}"
    if not record["is_iv_rich"]:
        return "IV not rich"
    if record["is_inverted"] is None:
        return "term unknown"
    if not record["is_inverted"]:
        return "not inverted"
    if record["is_liquid"] is None:
        return "volume unknown"
    if not record["is_liquid"]:
        return "not liquid"
    return ""
