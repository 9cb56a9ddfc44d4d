"""FOVOLT: the vols on which NSE Clearing sets each day's margins."""

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import code, day, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.rejections import Skipped
from pipelines.sources.symbols import as_symbols

_APPLICABLE = "applicabledailyvolatility"
_HIGHEST_DAILY_VOL = 0.5  # A file in percent is far above it.


def read_margin_vols(source: Source) -> Reading | None:
    # NSE's titles end in their formulas, whose spelling has varied.
    title = next((each for each in sorted(source.sheet.all_labels) if each.startswith(_APPLICABLE)), None)
    layout = {"trade_date": day("Date"), "symbol": code("Symbol"), "daily_vol": number(title or _APPLICABLE)}
    if not title or not (header := find_header(source.sheet, layout)):
        return None
    if any("094" in each for each in header.labels):
        raise Skipped("its vols follow the formula of before June 2020, and margins here follow today's")
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    rows.set_aside(~rows.frame.daily_vol.between(0, _HIGHEST_DAILY_VOL, "right"), "not a daily vol, as a decimal")
    rows.set_aside_repeats(["trade_date", "symbol"])
    return Reading("vols", "fo_volatility", canonical("vols", rows.checked()), rows.bad)
