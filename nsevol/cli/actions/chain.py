"""What `chain` prints."""

import os
import textwrap
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.display.blocks import Block, Table, labelled
from pipelines.display.figures import compact, counted, number
from pipelines.display.text import as_text
from pipelines.queries.chain import ChainSummary, option_chain
from pipelines.warehouse.connection import open_published

_SIDE_HEADERS = ["OI", "Chg", "Lots", "Delta", "IV"]
_LINES_BESIDE_ROWS = 3  # the header, its rule and the next prompt
_FEWEST_STRIKES_A_SIDE = 2

StrikeRecord = dict[str, Any]  # one strike's call and put, by the columns of `option_chain`


def print_chain(
    home: Home, symbol: str, day: date | None, expiry: str | None, strikes: int | None, output: Output
) -> None:
    """Print one expiry's options. `strikes` is how many on each side of the money: by default a screenful, or all."""
    with open_published(home) as connection:
        summary, chain = option_chain(connection, symbol, day, expiry)
    records = chain.records()
    heading = _heading(summary, home)
    legend = _legend(summary)
    screen = output.screen
    if screen and strikes is None:
        legend += f"  --strikes N shows more of the {len(records)}."
        strikes = _strikes_that_fit(screen, [*heading, legend])

    money_row = _row_at_the_money(summary, records)
    shown = slice(None)
    if strikes is not None:
        shown = slice(max(0, money_row - strikes), money_row + strikes + 1)
    table = _table(records[shown], money_strike=records[money_row]["strike"], lot_size=summary.lot_size or 1)
    if screen and _width_of(table) > screen.columns:
        table = replace(table, gap=1)

    blocks: list[Block] = [*heading, table, legend]
    document = asdict(summary) | {"is_simulated": home.is_simulated, "strikes": records[shown]}
    output.write(blocks, chain._replace(rows=chain.rows[shown]), document)


def _heading(summary: ChainSummary, home: Home) -> list[str]:
    title = labelled(f"{summary.symbol} on {summary.trade_date}", home.is_simulated)
    percentile: str = number(_in_points(summary.iv_percentile), ".0f")
    if summary.iv_percentile_days:
        percentile += f" (of {summary.iv_percentile_days} days)"
    prices = [
        f"Spot {number(summary.spot, ',.2f')}",
        f"Forward {number(summary.forward, ',.2f')}",
        f"IV {number(summary.atm_iv, '.1%')}",
        f"Lot {number(summary.lot_size, ',.0f')}",
    ]
    sentiment = [
        f"Put-call ratio {number(summary.put_call_oi_ratio, '.2f')}",
        f"Max pain {number(summary.max_pain, ',.10g')}",
        f"IV percentile {percentile}",
    ]
    return [
        f"{title}, expiring {summary.expiry} in {counted(summary.calendar_days, 'day')}",
        "   ".join(prices),
        "   ".join(sentiment),
    ]


def _legend(summary: ChainSummary) -> str:
    unit = "lots" if summary.lot_size else "shares"
    return (
        "Model price: ~ no trade, * its close is stale or doubted.  ? Such a close, with no model.  "
        f"OI is in {unit}, and Lots is the volume."
    )


def _strikes_that_fit(screen: os.terminal_size, paragraphs: list[str]) -> int:
    """Return how many strikes on each side of the money fit on the screen beside these paragraphs."""
    text_lines = sum(len(textwrap.wrap(paragraph, screen.columns)) for paragraph in paragraphs)
    table_rows = screen.lines - text_lines - _LINES_BESIDE_ROWS
    return max(_FEWEST_STRIKES_A_SIDE, (table_rows - 1) // 2)


def _row_at_the_money(summary: ChainSummary, records: list[StrikeRecord]) -> int:
    middle_strike = records[len(records) // 2]["strike"]
    level = summary.forward or summary.spot or middle_strike
    distances = [abs(record["strike"] - level) for record in records]
    return distances.index(min(distances))


def _width_of(table: Table) -> int:
    rule_under_header = as_text([table]).splitlines()[1]
    return len(rule_under_header)


def _table(records: list[StrikeRecord], money_strike: float, lot_size: int) -> Table:
    rows = []
    for record in records:
        strike = f"{record['strike']:.10g}"
        if record["strike"] == money_strike:
            strike = ">" + strike
        call_cells = _side_cells(record, "call", lot_size)
        put_cells = _side_cells(record, "put", lot_size)
        rows.append([*call_cells, strike, *reversed(put_cells)])
    headers = [*_SIDE_HEADERS, "Call ", "Strike", "Put ", *reversed(_SIDE_HEADERS)]
    return Table(headers, rows, numeric=range(len(headers)))


def _side_cells(record: StrikeRecord, side: str, lot_size: int) -> list[str]:
    """Return the cells of the call or the put, from the outer edge in to the strike."""
    return [
        compact(_in_lots(record[f"{side}_open_interest"], lot_size)),
        compact(_in_lots(record[f"{side}_change_in_open_interest"], lot_size), "+"),
        compact(record[f"{side}_volume"]),
        number(record[f"{side}_delta"], "z.2f"),
        number(_in_points(record[f"{side}_fair_iv"]), ".1f"),
        _price_cell(record, side),
    ]


def _price_cell(record: StrikeRecord, side: str) -> str:
    """Return the price, followed by the mark that the legend explains."""
    price = record[f"{side}_fair_price"]
    has_traded = bool(record[f"{side}_volume"])
    if record[f"{side}_fair_price_source"] == "smile":
        mark = "*" if has_traded else "~"
    elif price is None and has_traded:
        price = record[f"{side}_close"]
        mark = "?"
    else:
        mark = " "
    return number(price, ".2f") + mark


def _in_lots(shares: float | None, lot_size: int) -> float | None:
    return None if shares is None else shares / lot_size


def _in_points(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction
