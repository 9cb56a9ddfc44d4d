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
_MAY_BE_A_CONTRACT = re.compile(r"\d.*[A-Z].*\d|\d.*[CPF]|[CPF].*\d")
_GAP = re.compile(r"[_-]|\.(?!\d)")
_OF_BSE = (*BSE_INDICES, "SENSEX50")
# Three months are listed at a time. Only options on an index go further, and only to the ends of quarters.
_USUAL_LIFE = timedelta(days=100)
_LONGEST_LIFE = timedelta(days=5 * 366 + 31)
_LOWEST_INDEX_STRIKE = 1000
_LOWEST_LIKELY_STRIKE = 100


class Contract(NamedTuple):
    symbol: str
    listed_expiry: date
    strike: float  # 0 for a future
    option_type: str  # CE, PE or FUT


def is_contract_name(name: str) -> bool:
    """Say whether it names a future or an option, even if not which one, as in NIFTY_22000_PE or NIFTY-I."""
    text = _tidy(name)
    if _PART_OF_A_NAME.search(text):
        return True
    if not _MAY_BE_A_CONTRACT.search(text):  # This quick test spares the parser a market's worth of shares.
        return False
    # Any date with an F after it parses as a future, as in the name of NSE's own bhavcopy.
    return any(reading.strike or _is_a_symbol(reading.symbol) for reading in _readings(text))


def underlying_in(name: str) -> str | None:
    """Return NIFTY for NIFTY26APR22000PE.csv, and None if the name is not a contract's."""
    for reading in _readings(_tidy(name)):
        if _is_a_symbol(reading.symbol):
            return reading.symbol
    return None


def contract_named(name: str, first: date, last: date, stated_expiry: date | None) -> Contract:
    """Find the one contract of that name that can have traded from `first` to `last`."""
    text = _tidy(name)
    readings = _readings(text)
    if not readings or not _is_a_symbol(readings[0].symbol):
        raise Rejected(f"it is the history of a future or an option, but {name} does not say which. {HOW_TO_NAME}")
    likeliest = readings[0]
    symbol = likeliest.symbol
    is_of_other_exchange = exchange_in(text) not in ("", "NSE", "NFO") or symbol in _OF_BSE
    if is_of_other_exchange or NOT_EQUITIES.fullmatch(symbol):
        raise Skipped(f"{name} is not one of NSE's equity futures or options")
    gives_only_month = len(str(likeliest.expiry)) == len("2026-04")
    if gives_only_month and not stated_expiry and _expiry(likeliest, last, stated=None) is None:
        raise Rejected(f"{name} gives only the month of its expiry, and the day is not known. {HOW_TO_NAME}")

    fitting = []
    for reading in readings:
        expiry = _expiry(reading, last, stated_expiry)
        if expiry is None:
            continue
        strike = reading.strike or 0.0
        contract = Contract(symbol=symbol, listed_expiry=expiry, strike=strike, option_type=str(reading.type))
        if _was_listed(contract, first, last):
            fitting.append(contract)
    if not fitting:
        raise Rejected(
            f"its rows run from {first} to {last}, and {name} was not listed on all those days. "
            f"If it joins several contracts, download each by itself. {HOW_TO_NAME}"
        )
    best, *others = fitting  # NSE's own spelling comes first, and stands unless another reading is as likely.
    for other in others:
        if _is_as_likely(other, best, last):
            raise Rejected(f"{name} may be {described(best)} or {described(other)}. {HOW_TO_NAME}")
    return best


def described(contract: Contract) -> str:
    strike = f" {contract.strike:.10g}" if contract.strike else ""
    return f"{contract.symbol} {contract.listed_expiry}{strike} {contract.option_type}"


def _tidy(name: str) -> str:
    text = _ENDING.sub("", name.upper()).strip()
    text = re.sub(r"[\s,]+", "_", text)
    text = _LEADING_WORDS.sub("", text)
    return _EXCHANGE.sub(r"\1:", text)


def _readings(text: str) -> list[Reading]:
    """A file's name may go on after the contract's, as in NIFTY26APRFUT_day_2026-03-27, so each start is tried."""
    ends = [gap.start() for gap in _GAP.finditer(text)]
    ends.append(len(text))
    candidates = []
    for end in reversed(ends):
        readings = readings_of(text[:end])
        if readings[0].type:
            candidates.append(readings)
    # Where words that follow were taken for the expiry, the true expiry has become part of a longer symbol.
    return min(candidates, key=lambda readings: len(readings[0].symbol), default=[])


def _is_a_symbol(symbol: str) -> bool:
    if is_index(symbol):
        return True
    return bool(re.fullmatch(r"[A-Z0-9&-]{1,10}", symbol)) and not resembled_index(symbol)


def _expiry(reading: Reading, last: date, stated: date | None) -> date | None:
    """Complete a reading's expiry, which may lack its day or have ???? for its year."""
    if stated:
        pattern = str(reading.expiry).replace("?", ".")
        return stated if re.match(pattern, stated.isoformat()) else None
    year_text, month_text, *day_text = str(reading.expiry).split("-")
    month = int(month_text)
    if year_text != "????":
        year = int(year_text)
    elif month < last.month:
        year = last.year + 1
    else:
        year = last.year
    if not day_text:
        return monthly_expiry(reading.symbol, year, month)
    try:
        return date(year, month, int(day_text[0]))
    except ValueError:  # 29 February
        return None


def _was_listed(contract: Contract, first: date, last: date) -> bool:
    expiry = contract.listed_expiry
    is_index_option = is_index(contract.symbol) and contract.strike > 0
    if is_weekend(expiry) or (is_index_option and contract.strike < _LOWEST_INDEX_STRIKE):
        return False
    ends_a_quarter = expiry.month % 3 == 0
    life = _LONGEST_LIFE if is_index_option and ends_a_quarter else _USUAL_LIFE
    return expiry - life <= first and last <= expiry


def _is_as_likely(other: Contract, best: Contract, last: date) -> bool:
    expiry = other.listed_expiry
    # NIFTY27JUN23000CE may end in 2027 or on 27 June.
    is_best_far_off = best.listed_expiry - last > _USUAL_LIFE
    if is_best_far_off and expiry - last <= _USUAL_LIFE:
        return True
    # SAIL26MAY26150CE may be struck at 26150 or at 150.
    # TCS26FEB2460CE is not taken for a strike of 60 on 24 February: hardly any broker puts the day last.
    is_likely_spelling = expiry.day == best.listed_expiry.year % 100 or other.strike >= _LOWEST_LIKELY_STRIKE
    is_monthly = expiry == monthly_expiry(best.symbol, expiry.year, expiry.month)
    return other.strike != best.strike and is_monthly and is_likely_spelling
