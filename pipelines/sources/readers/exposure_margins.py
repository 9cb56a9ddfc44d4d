"""NSE's daily list of exposure (extreme-loss) margins, ael_DDMMYYYY.csv."""

import re
from datetime import date

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import day_in_name, parse_date
from pipelines.sources.parsing.layout import Header, code, find_header, label_starting_with, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import as_symbols

_ADDED = "additionalelm"
_DAY_IN_TITLE = re.compile(r"(?i)trade\s*date\W*(.+)")
_COLUMN_OF_TYPE = {"OTH": "exposure", "OTM": "far_exposure"}
_LEAST_PERCENT = 1  # A rate of under 1% is a decimal, and no margin of NSE's.
_ROUNDING = 0.011


def read_exposure_margins(source: Source) -> Reading | None:
    # This column's title ends in the day's date.
    added_label = label_starting_with(source.sheet, _ADDED)
    if added_label is None:
        return None
    layout = {
        "symbol": code("Symbol"),
        "type": code("Instrument Type"),
        "normal": number("Normal ELM Margin%", "Normal ELM%"),
        "added": number(added_label),
        "total": number("Total applicable ELM%"),
    }
    header = find_header(source.sheet, layout)
    if header is None:
        return None
    day_in_title = _day_in_title(header)
    day = day_in_title or day_in_name(source.name)
    if day is None:
        raise Rejected("neither its headings nor its name give a date. Import the original.")
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    rows.set_aside(~rows.frame.type.isin(list(_COLUMN_OF_TYPE)), "its instrument type is neither OTH nor OTM")
    rows.set_aside(~rows.frame.total.between(_LEAST_PERCENT, 100), "not a margin in percent")
    miss = (rows.frame.normal + rows.frame.added - rows.frame.total).abs()
    rows.set_aside(miss > _ROUNDING, "its total is not its normal and additional margins together")
    rows.set_aside_repeats(["symbol", "type"])
    listed = rows.checked()
    if rows.bad:  # A list that lost a line would say that a share pays no added margin.
        raise Rejected(f"line {rows.bad[0].line} is bad ({rows.bad[0].reason}). Mend it or import the original.")
    percents = listed.pivot(index="symbol", columns="type", values="total").rename(columns=_COLUMN_OF_TYPE)
    rates = (percents / 100).reset_index()
    table = canonical("exposures", rates.assign(trade_date=day))
    return Reading(kind="exposures", format="exposure_list", table=table, uses_name=day_in_title is None)


def _day_in_title(header: Header) -> date | None:
    dated = _DAY_IN_TITLE.search(header.title("added"))
    return parse_date(dated[1].strip()) if dated else None
