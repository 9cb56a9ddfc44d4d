"""Numbers as people and spreadsheets write them."""

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from pipelines.sources.rejections import Ambiguous

NOTHING = ["", "-", "--", ".", "–", "—", "null", "NULL", "Null", "None", "nan", "NaN", "NA", "N/A", "n/a", "#N/A"]

_DECORATION = "^(?:₹|Rs[.]?|INR|')|[%₹ \t\r\n\xa0\u202f'’]"
_EXPONENT = r"[eE][+-]?[0-9]{1,3}"
_MULTIPLES = {"K": 1e3, "M": 1e6, "B": 1e9}


def _number_pattern(decimal_mark: str, grouping_mark: str) -> str:
    """Digits may be grouped in threes, or in twos before the last three as in India."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{grouping_mark}][0-9]{{2,3}})*[{grouping_mark}][0-9]{{3}}"
    with_whole_part = rf"(?:[0-9]+|{grouped})(?:[{decimal_mark}][0-9]*)?"
    fraction_alone = rf"[{decimal_mark}][0-9]+"
    return rf"[+-]?(?:{with_whole_part}|{fraction_alone})(?:{_EXPONENT})?[KMB]?"


_WITH_POINT = _number_pattern(decimal_mark=".", grouping_mark=",")
_WITH_COMMA = _number_pattern(decimal_mark=",", grouping_mark=".")
# Programs write 1.5e-05 with a point, whatever mark the file's other numbers have.
_SCIENTIFIC = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"


def bare(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Remove currency signs, percent signs and the spaces or apostrophes that group digits."""
    signed = cells.str.replace("−", "-")
    signed = signed.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # Accountants write (5) for -5.
    return signed.str.replace(_DECORATION, "", regex=True)


def uses_decimal_comma(columns: list["pd.Series[str]"], separator: str | None, stated_mark: str | None) -> bool:
    """Decide once for the whole file, by the numbers that can be read only one way."""
    cells = pd.concat(columns, ignore_index=True)
    with_comma = cells[cells.str.contains(",", regex=False)]
    if with_comma.empty:
        return separator == ";" and len(columns) > 1 and _do_points_group(cells, stated_mark)
    cells = cells[~cells.str.fullmatch(_SCIENTIFIC)]
    fits_point = cells.str.fullmatch(_WITH_POINT)
    fits_comma = cells.str.fullmatch(_WITH_COMMA)
    votes_for_point = (fits_point & ~fits_comma).sum()
    votes_for_comma = (fits_comma & ~fits_point).sum()
    if votes_for_point != votes_for_comma:
        return bool(votes_for_comma > votes_for_point)
    if stated_mark:
        return stated_mark != "point"
    may_commas_group = with_comma.str.fullmatch(_WITH_POINT).any()
    if separator == ";" or not may_commas_group:
        return True
    raise Ambiguous(
        f"the comma in {with_comma.iloc[0]!r} may be a decimal mark or may group thousands.",
        "Import it with --decimal comma or --decimal point.",
    )


def _do_points_group(cells: "pd.Series[str]", stated_mark: str | None) -> bool:
    with_point = cells[cells.str.contains(".", regex=False) & ~cells.isin(NOTHING)]
    if with_point.empty or not with_point.str.fullmatch(_WITH_COMMA).all():
        return False
    if stated_mark:
        return stated_mark == "comma"
    raise Ambiguous(
        f"the point in {with_point.iloc[0]!r} may be a decimal mark or may group thousands.",
        "Import it with --decimal point or --decimal comma.",
    )


def parse_numbers(cells: "pd.Series[str]", decimal_comma: bool) -> Floats:
    """Parse bare cells. The result is NaN where a cell is not a number in the file's spelling."""
    if decimal_comma:
        is_scientific = cells.str.fullmatch(_SCIENTIFIC)
        is_number = is_scientific | cells.str.fullmatch(_WITH_COMMA)
        with_point = cells.str.replace(".", "").str.replace(",", ".")
        plain = cells.where(is_scientific, with_point)
    else:
        is_number = cells.str.fullmatch(_WITH_POINT)
        plain = cells.str.replace(",", "")
    plain = plain.where(is_number, "nan")
    digits = plain.str.rstrip("KMB")
    numbers = digits.astype("double[pyarrow]").to_numpy(np.float64, na_value=np.nan, copy=True)
    for suffix, multiple in _MULTIPLES.items():
        numbers[plain.str.endswith(suffix).to_numpy()] *= multiple
    return np.where(np.isfinite(numbers), numbers, np.nan)
