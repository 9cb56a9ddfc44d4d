"""The contract that a history is named for, such as NIFTY26APR22000PE, in its file's name or in a column."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from pipelines.market.calendar import is_weekend
from pipelines.market.exchanges import BSE_INDICES
from pipelines.market.monthly_expiry import monthly_expiry
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import is_index, resembled_index
from pipelines.sources.tradebooks.contract_names import Reading, exchange_in, readings_of
from pipelines.sources.tradebooks.vocabulary import NOT_EQUITIES

HOW_TO_NAME = (
    "Name the contract in full, in the file's name or Symbol column, or with --symbol: "
    "NIFTY_28APR2026_22000_PE or NIFTY_28APR2026_FUT, for example."
)

_ENDING = re.compile(r"(\.(CSV|TXT|TSV|XLSX?|JSON|PARQUET|PQ|GZ|ZIP))+$| ?\(\d+\)| - COPY")
_EXCHANGE = re.compile(r"^(NSE|NFO|BSE|BFO|MCX|CDS)(?:_FO|_DLY)?[_:-]+")
_LEADING_WORDS = re.compile(r"^((HIST|HISTORY|HISTORICAL|DAILY|DATA|KITE|ZERODHA|FYERS|UPSTOX|DHAN|ANGEL)[_-]+)+")
_PART_OF_A_NAME = re.compile(
    r"\d{3}[ _-]*(CE|PE|CALL|PUT)(?![A-Z])|[^A-Z](CE|PE|CALL|PUT)[ _-]*\d{3}|\d{6}[CP]\d{2}"
    r"|(?<=.)(FUT|FUTURES|(?<![A-Z])FUTURE)(?![A-Z]|[ _](TR[ _])?INDEX)"
    r"|[-_]I{1,3}$|\d!"  # continuous futures, as charting programs name them
)
_OF_BSE = (*BSE_INDICES, "SENSEX50")
# Three months are listed at a time. Only options on an index go further, and only to the ends of quarters.
_USUAL_LIFE, _LONGEST_LIFE = timedelta(100), timedelta(5 * 366 + 31)
_LOWEST_INDEX_STRIKE = 1000


class Contract(NamedTuple):
    symbol: str
    listed_expiry: date
    strike: float  # 0 for a future
    option_type: str  # CE, PE or FUT


def is_contract_name(name: str) -> bool:
    """Also where the name is not enough to say which contract, as in NIFTY_22000_PE or NIFTY-I."""
    text = _tidy(name)
    # The quick test spares the parser a market's worth of shares.
    may_parse = bool(re.search(r"\d.*[A-Z].*\d|\d.*[CPF]|[CPF].*\d", text))
    readings = _readings(text) if may_parse else []
    # Any date with an F after it parses as a future, as in the name of NSE's own bhavcopy.
    return bool(_PART_OF_A_NAME.search(text)) or any(each.strike or _is_a_symbol(each.symbol) for each in readings)


def underlying_in(name: str) -> str | None:
    """NIFTY from NIFTY26APR22000PE.csv. None if the name is not a contract's."""
    return next((each.symbol for each in _readings(_tidy(name)) if _is_a_symbol(each.symbol)), None)


def contract_named(name: str, first: date, last: date, stated_expiry: date | None) -> Contract:
    """The one contract of that name that can have traded from `first` to `last`."""
    readings = _readings(_tidy(name))
    if not readings or not _is_a_symbol(readings[0].symbol):
        raise Rejected(f"it is the history of a future or an option, but {name} does not say which. {HOW_TO_NAME}")
    symbol = readings[0].symbol
    if exchange_in(_tidy(name)) not in ("", "NSE", "NFO") or symbol in _OF_BSE or NOT_EQUITIES.fullmatch(symbol):
        raise Skipped(f"{name} is not one of NSE's equity futures or options")
    dated = {each: _expiry(each, last, stated_expiry) for each in readings}
    if dated[readings[0]] is None and len(str(readings[0].expiry)) == len("2026-04") and not stated_expiry:
        raise Rejected(f"{name} gives only the month of its expiry, and the day is not known. {HOW_TO_NAME}")
    fitting = [
        contract
        for each, expiry in dated.items()
        if expiry and _was_listed(contract := Contract(symbol, expiry, each.strike or 0.0, str(each.type)), first, last)
    ]
    if not fitting:
        raise Rejected(
            f"its rows run from {first} to {last}, and {name} was not listed on all those days. "
            f"If it joins several contracts, download each by itself. {HOW_TO_NAME}"
        )
    return _likeliest(name, fitting, last)


def _tidy(name: str) -> str:
    text = _LEADING_WORDS.sub("", re.sub(r"[\s,]+", "_", _ENDING.sub("", name.upper()).strip()))
    return _EXCHANGE.sub(r"\1:", text)


def _readings(text: str) -> list[Reading]:
    """A file's name may go on after the contract's, as in NIFTY26APRFUT_day_2026-03-27."""
    starts = [text, *(text[: gap.start()] for gap in reversed(list(re.finditer(r"[_-]|\.(?!\d)", text))))]
    parsed = [found for start in starts if (found := readings_of(start))[0].type]
    # Where words that follow were taken for the expiry, the true expiry has become part of a longer symbol.
    return min(parsed, key=lambda found: len(found[0].symbol), default=[])


def _is_a_symbol(symbol: str) -> bool:
    return is_index(symbol) or bool(re.fullmatch(r"[A-Z0-9&-]{1,10}", symbol) and not resembled_index(symbol))


def _expiry(reading: Reading, last: date, stated: date | None) -> date | None:
    year, month, *day = str(reading.expiry).split("-")
    if stated:
        return stated if re.match(str(reading.expiry).replace("?", "."), stated.isoformat()) else None
    if year == "????":
        year = str(last.year + (int(month) < last.month))
    if not day:
        return monthly_expiry(reading.symbol, int(year), int(month))
    try:
        return date(int(year), int(month), int(day[0]))
    except ValueError:  # 29 February
        return None


def _was_listed(contract: Contract, first: date, last: date) -> bool:
    expiry, is_index_option = contract.listed_expiry, is_index(contract.symbol) and contract.strike > 0
    if is_weekend(expiry) or (is_index_option and contract.strike < _LOWEST_INDEX_STRIKE):
        return False
    life = _LONGEST_LIFE if is_index_option and expiry.month % 3 == 0 else _USUAL_LIFE
    return expiry - life <= first and last <= expiry


def _likeliest(name: str, fitting: list[Contract], last: date) -> Contract:
    """NSE's own spelling comes first, and stands unless another reading is as likely."""
    best, *others = fitting
    for other in others:
        expiry = other.listed_expiry
        # SAIL26MAY26150CE may be struck at 26150 or at 150, and NIFTY27JUN23000CE may end in 2027 or on 27 June.
        # TCS26FEB2460CE is not taken for a strike of 60 on 24 February: hardly any broker puts the day last.
        is_likely = expiry.day == best.listed_expiry.year % 100 or other.strike >= 100
        is_monthly = expiry == monthly_expiry(best.symbol, expiry.year, expiry.month)
        is_other_strike = other.strike != best.strike and is_monthly and is_likely
        if is_other_strike or (best.listed_expiry - last > _USUAL_LIFE >= expiry - last):
            raise Rejected(f"{name} may be {described(best)} or {described(other)}. {HOW_TO_NAME}")
    return best


def described(contract: Contract) -> str:
    strike = f" {contract.strike:.10g}" if contract.strike else ""
    return f"{contract.symbol} {contract.listed_expiry}{strike} {contract.option_type}"
