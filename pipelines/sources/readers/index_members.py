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
_NAME = re.compile(r"(?i)ind[_ -]?(?P<index>nifty[\w -]+?)[_ -]?list(?P<rest>.*)")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)")
# Where NSE's name for the file is not its name for the index.
_INDICES = {"niftyfinance": "FINNIFTY"}
_PLACEHOLDER = "DUMMY"  # NSE lists a demerged company so until it trades.


def read_index_members(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT)
    if header is None:
        return None
    name_parts = _NAME.search(source.name)
    if name_parts is None:
        if not header.has("isin"):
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
    industries = [" ".join(industry.split()) for industry in rows.frame.industry]
    rows.frame = rows.frame[["symbol"]].assign(industry=industries)
    rows.set_aside_repeats(["symbol"])
    members = rows.checked()

    before_index_name = source.name[: name_parts.start()]
    known_date = _known_date(f"{before_index_name} {name_parts['rest']}", source.arrived)
    index_name = re.sub(r"[_ -]", "", name_parts["index"]).lower()
    index_symbol = _INDICES.get(index_name) or as_symbol(index_name)
    members = members.assign(
        known_date=pd.Timestamp(known_date),
        index_symbol=index_symbol,
        industry=members.industry.mask(members.industry == ""),
    )
    return Reading(
        kind="members",
        format="index_list",
        table=canonical("members", members),
        bad_rows=rows.bad,
        note=f"members of {index_symbol}, known from {known_date}",
        uses_name=True,
    )


def _known_date(rest_of_name: str, arrived: date) -> date:
    """The list has no date. It is known from the day on which it came, unless the user has put one in its name."""
    if not re.search(r"\d{4}|\d+\D\d+\D\d+", rest_of_name):
        return arrived
    named_day = _year_first_date_in(rest_of_name)
    if named_day is None or named_day > arrived:
        raise Rejected(
            "the date in its name is not a past day written year first. "
            "Name it like ind_nifty50list_2024-03-28.csv, or leave the date out."
        )
    return named_day


def _year_first_date_in(name: str) -> date | None:
    parts = _DATE.search(name)
    if parts is None:
        return None
    try:
        return date(year=int(parts[1]), month=int(parts[2]), day=int(parts[3]))
    except ValueError:
        return None
