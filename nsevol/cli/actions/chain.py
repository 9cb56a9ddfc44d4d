"""What `chain` prints."""

import textwrap
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.display.figures import compact, number
from pipelines.display.tables import Block, Table, as_text
from pipelines.queries.chain import ChainSummary, option_chain
from pipelines.warehouse.connection import open_published

_SIDE = ["OI", "Chg", "Lots", "Delta", "IV"]
_LEGEND = (
    "Model price: ~ no trade, * its close is stale or doubted.  ? Such a close, with no model.  "
    "OI is in lots, and Lots is the volume."
)
_LINES_BESIDE_ROWS = 3  # the header, its rule and the next prompt
_FEWEST_STRIKES_A_SIDE = 2


def print_chain(
    home: Home, symbol: str, day: date | None, expiry: str | None, strikes: int | None, output: Output
) -> None:
    """`strikes` is how many to give on each side of the money: by default what fits the screen, or else all."""
    with open_published(home) as connection:
        summary, chain = option_chain(connection, symbol, day, expiry)
    above, screen = _heading(summary, is_simulated=home.is_simulated), output.screen
    records = chain.records()
    level = summary.forward or summary.spot or records[len(records) // 2]["strike"]
    money = min(range(len(records)), key=lambda place: abs(records[place]["strike"] - level))
    below = [_LEGEND if summary.lot_size else _LEGEND.replace("in lots", "in shares")]
    if screen and strikes is None:
        below[0] += f"  --strikes N shows more of the {len(records)}."
        text_lines = sum(len(textwrap.wrap(line, screen.columns)) for line in (*above, *below))
        strikes = max(_FEWEST_STRIKES_A_SIDE, (screen.lines - text_lines - _LINES_BESIDE_ROWS - 1) // 2)
    shown = slice(None) if strikes is None else slice(max(0, money - strikes), money + strikes + 1)
    table = _table(records[shown], records[money]["strike"], summary.lot_size or 1)
    if screen and len(as_text([table]).splitlines()[1]) > screen.columns:
        table = replace(table, gap=1)
    blocks: list[Block] = [*above, table, *below]
    document = asdict(summary) | {"is_simulated": home.is_simulated, "strikes": records[shown]}
    output.write(blocks, chain._replace(rows=chain.rows[shown]), document)


def _heading(chain: ChainSummary, *, is_simulated: bool) -> list[str]:
    percentile = number(chain.iv_percentile and 100 * chain.iv_percentile, ".0f")
    period = f" (of {chain.iv_percentile_days} days)" if chain.iv_percentile_days else ""
    return [
        f"{chain.symbol} on {chain.trade_date}{' (simulated market)' * is_simulated}, expiring {chain.expiry} in "
        f"{chain.calendar_days} day{'s' * (chain.calendar_days != 1)}",
        f"Spot {number(chain.spot, ',.2f')}   Forward {number(chain.forward, ',.2f')}   "
        f"IV {number(chain.atm_iv, '.1%')}   Lot {number(chain.lot_size, ',.0f')}",
        f"Put-call ratio {number(chain.put_call_oi_ratio, '.2f')}   Max pain {number(chain.max_pain, ',.10g')}   "
        f"IV percentile {percentile}{period}",
    ]


def _table(records: list[dict[str, Any]], money: float, lot_size: int) -> Table:
    rows = [
        [
            *_side(record, "call", lot_size),
            f"{'>' * (record['strike'] == money)}{record['strike']:.10g}",
            *reversed(_side(record, "put", lot_size)),
        ]
        for record in records
    ]
    headers = [*_SIDE, "Call ", "Strike", "Put ", *reversed(_SIDE)]
    return Table(headers, rows, numeric=range(len(headers)))


def _side(record: dict[str, Any], side: str, lot_size: int) -> list[str]:
    """From the outer edge in to the strike."""
    own = {name.removeprefix(f"{side}_"): value for name, value in record.items() if name.startswith(side)}
    interest, change = (own[name] and own[name] / lot_size for name in ("open_interest", "change_in_open_interest"))
    price, mark = own["fair_price"], " "
    if own["fair_price_source"] == "smile":
        mark = "*" if own["volume"] else "~"
    elif price is None and own["volume"]:
        price, mark = own["close"], "?"
    return [
        compact(interest),
        compact(change, "+"),
        compact(own["volume"]),
        number(own["delta"], "z.2f"),
        number(own["fair_iv"] and 100 * own["fair_iv"], ".1f"),
        number(price, ".2f") + mark,
    ]
