"""Numbers as people and spreadsheets write them."""

import numpy as np
import pandas as pd

from pipelines.sources.rejections import Rejected

NOTHING = ["", "-", "--", ".", "–", "—", "null", "NULL", "Null", "None", "nan", "NaN", "NA", "N/A", "n/a", "#N/A"]

_DECORATION = "^(?:₹|Rs[.]?|INR|')|[%₹ \t\r\n\xa0\u202f'’]"
_EXPONENT = r"[eE][+-]?[0-9]{1,3}"
_MULTIPLES = {"K": 1e3, "M": 1e6, "B": 1e9}


def _spelling(mark: str, grouping: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{2,3}})*[{grouping}][0-9]{{3}})"
    return rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:{_EXPONENT})?[KMB]?"


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")
_FROM_WORKBOOK = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"


def bare(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Without currency signs, percent signs and the spaces or apostrophes that group digits."""
    signed = cells.str.replace("−", "-").str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    return signed.str.replace(_DECORATION, "", regex=True)


def uses_decimal_comma(columns: list["pd.Series[str]"], separator: str | None, said: str | None) -> bool:
    """Decided once for the whole file, by the numbers that can be read only one way."""
    cells = pd.concat(columns, ignore_index=True) if columns else pd.Series([], dtype=str)
    with_comma = cells[cells.str.contains(",", regex=False)]
    if with_comma.empty:
        return separator == ";" and len(columns) > 1 and _do_points_group(cells, said)
    cells = cells[~cells.str.fullmatch(_FROM_WORKBOOK)]
    as_point, as_comma = cells.str.fullmatch(_WITH_POINT), cells.str.fullmatch(_WITH_COMMA)
    for_point, for_comma = (as_point & ~as_comma).sum(), (as_comma & ~as_point).sum()
    if for_point != for_comma:
        return bool(for_comma > for_point)
    if said or separator == ";" or not with_comma.str.fullmatch(_WITH_POINT).any():
        return said != "point"
    raise Rejected(
        f"the comma in {with_comma.iloc[0]!r} may be a decimal mark or may group thousands. "
        "Import it with --decimal comma or --decimal point."
    )


def _do_points_group(cells: "pd.Series[str]", said: str | None) -> bool:
    with_point = cells[cells.str.contains(".", regex=False) & ~cells.isin(NOTHING)]
    if with_point.empty or not with_point.str.fullmatch(_WITH_COMMA).all():
        return False
    if said:
        return said == "comma"
    raise Rejected(
        f"the point in {with_point.iloc[0]!r} may be a decimal mark or may group thousands. "
        "Import it with --decimal point or --decimal comma."
    )


def parse_numbers(cells: "pd.Series[str]", decimal_comma: bool) -> "pd.Series[float]":
    """NaN where a cell is not a number in the file's spelling."""
    if decimal_comma:
        is_typed = cells.str.fullmatch(_FROM_WORKBOOK)
        is_number = is_typed | cells.str.fullmatch(_WITH_COMMA)
        plain = cells.where(is_typed, cells.str.replace(".", "").str.replace(",", "."))
    else:
        is_number, plain = cells.str.fullmatch(_WITH_POINT), cells.str.replace(",", "")
    plain = plain.where(is_number, "nan")
    numbers = plain.str.rstrip("KMB").astype("double[pyarrow]").to_numpy(np.float64, na_value=np.nan, copy=True)
    for suffix, multiple in _MULTIPLES.items():
        numbers[plain.str.endswith(suffix).to_numpy()] *= multiple
    return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan), index=cells.index)
