"""ind_nifty50list.csv and its like: an index's members and their industries. Only the file's name gives the index."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import code, find_header, text
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import SYMBOL, as_symbol

LAYOUT = {
    "company": text("Company Name", need="column"),
    "industry": text("Industry", need="column"),
    "symbol": code("Symbol"),
    "isin": code("ISIN Code", "ISIN", need="optional"),
}
_NAME = re.compile(r"(?i)ind[_ -]?(nifty[\w -]+?)[_ -]?list(.*)")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)")
# Where NSE's name for the file is not its name for the index.
_INDICES = {"niftyfinance": "FINNIFTY"}
_PLACEHOLDER = "DUMMY"  # NSE lists a demerged company so until it trades.


def read_index_members(source: Source) -> Reading | None:
    if not (header := find_header(source.sheet, LAYOUT)):
        return None
    if not (named := _NAME.search(source.name)):
        if "isin" not in header.positions:
            return None
        raise Rejected(
            "it lists an index's members, and only NSE's name for the file says which index. "
            "Name it so again, such as ind_nifty50list.csv."
        )
    rows = read_rows(source, header)
    rows.refuse_if_last_row_stops_short()
    rows.set_aside_incomplete()
    rows.ignore(rows.frame.symbol.str.startswith(_PLACEHOLDER))
    rows.set_aside([not SYMBOL.fullmatch(symbol) for symbol in rows.frame.symbol], "not a symbol")
    rows.frame = rows.frame[["symbol"]].assign(industry=[" ".join(each.split()) for each in rows.frame.industry])
    rows.set_aside_repeats(["symbol"])
    members, name = rows.checked(), re.sub(r"[_ -]", "", named[1]).lower()
    known_date = _known_date(f"{source.name[: named.start()]} {named[2]}", source.arrived)
    index_symbol = _INDICES.get(name) or as_symbol(name)
    members = members.assign(
        known_date=pd.Timestamp(known_date),
        index_symbol=index_symbol,
        industry=members.industry.mask(members.industry == ""),
    )
    note = f"members of {index_symbol}, known from {known_date}"
    return Reading("members", "index_list", canonical("members", members), rows.bad, note, uses_name=True)


def _known_date(rest_of_name: str, arrived: date) -> date:
    """The list has no date. It is known from the day on which it came, unless the user has put one in its name."""
    if not re.search(r"\d{4}|\d+\D\d+\D\d+", rest_of_name):
        return arrived
    try:
        named = date(*map(int, found.groups())) if (found := _DATE.search(rest_of_name)) else None
    except ValueError:
        named = None
    if named is None or named > arrived:
        raise Rejected(
            "the date in its name is not a past day written year first. "
            "Name it like ind_nifty50list_2024-03-28.csv, or leave the date out."
        )
    return named
