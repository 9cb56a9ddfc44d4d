"""Sets what we made of each file beside the totals that it prints."""

from dataclasses import replace
from datetime import date
from math import sqrt

import pandas as pd

from pipelines.market.trader_lines import (
    CHARGES,
    Figure,
    Printed,
    Segment,
    TraderFile,
    TraderLines,
    likeliest_types,
    printed_periods,
    segments_of,
)
from pipelines.trading.positions.tradebook.posting import Tradebook
from pipelines.trading.results.files import FileReport, TotalCheck

# A file that prints a net profit and no charges may have taken off this share of what it traded, and so much a line.
_MOST_CHARGES = 0.005
_MOST_BROKERAGE = 50

_USUAL_CAUSES = {
    Figure.CHARGES: "Ours are the sum of its lines. Its total may have charges on open positions, or on no trade.",
    Figure.TURNOVER: "Brokers count turnover in different ways.",
}


def reconcile(read: TraderLines, tradebook: Tradebook, day: date) -> list[FileReport]:
    """Each file is checked as a whole, whatever period is asked for and whatever other files repeat."""
    if not any(file.printed for file in read.files):
        return [_report(file, []) for file in read.files]
    amounts = pd.concat([_as_written(read), _as_posted(tradebook, read.files)]).fillna(0.0)
    later = read.lines[(read.lines.opened > pd.Timestamp(day)) & read.lines.given_pnl.isna()]

    reports = []
    for file_id, file in enumerate(read.files):
        of_file = amounts[amounts.file_id == file_id]
        has_unposted_fills = (later.file_id == file_id).any()
        checks = []
        for printed in file.printed:
            covered = of_file[of_file.segment.isin(printed.segments)]
            is_known = printed.figure == Figure.CHARGES or not has_unposted_fills
            if is_known and (printed.value or len(covered)):
                checks.append(_check(printed, covered))
        reports.append(_report(file, _with_offsets(checks, _rounding(of_file.lines.sum()))))
    return reports


def _as_written(read: TraderLines) -> pd.DataFrame:
    """A row for each line, with the amounts that need no ledger."""
    lines = pd.concat([read.lines, read.repeats], ignore_index=True)
    return pd.DataFrame(
        {
            "file_id": lines.file_id,
            "segment": segments_of(likeliest_types(lines), lines.is_same_day),
            "lines": 1,
            "gross_pnl": lines.given_pnl,
            "charges": lines[list(CHARGES)].sum(axis="columns"),
            "stt": lines.stt,
            "traded": (lines.bought + lines.sold).fillna((lines.quantity * lines.price).abs()),
        }
    )


def _as_posted(tradebook: Tradebook, files: list[TraderFile]) -> pd.DataFrame:
    """A row for each order's profit, and for each expiry. That is of its last line's file, if it is in its period."""
    fills = tradebook.fills[tradebook.fills.given_pnl.isna()]
    fills = fills.assign(segment=segments_of(fills.type, fills.is_same_day))
    matched = fills.groupby(["file_id", "segment", "order"]).realized.sum().rename("gross_pnl").reset_index()
    same_day = fills.groupby(["file_id", "order"]).same_day_pnl.sum().rename("gross_pnl").reset_index()

    contracts = tradebook.contracts.assign(file_id=fills.groupby("contract_id").file_id.last()).dropna(subset="file_id")
    last_days = contracts.file_id.map(printed_periods(files).last_day)
    expired = contracts[~(contracts.end > last_days) & (contracts.realized_at_expiry != 0)]
    expiries = expired[["file_id"]].assign(segment=Segment.DERIVATIVES.value, gross_pnl=expired.realized_at_expiry)
    posted = pd.concat([matched, same_day.assign(segment=Segment.SAME_DAY.value), expiries])
    return posted[posted.gross_pnl != 0]


def _check(printed: Printed, amounts: pd.DataFrame) -> TotalCheck:
    sums = amounts[["lines", "charges", "traded"]].sum()
    rounding = _rounding(sums.lines)
    readings = _readings(printed.figure, amounts)
    fitting = [(ours, meaning) for ours, meaning in readings if abs(ours - printed.value) <= rounding]
    ours, explanation = (fitting or readings)[0]

    agrees: bool | None = bool(fitting)
    if printed.is_used:
        agrees = None
        explanation = "Ours are taken from this, and shared among its lines by their value."
    elif not agrees:
        explanation = _explanation(printed.figure, printed.value - ours, sums, rounding)
    return TotalCheck(
        figure=printed.figure.value,
        segments=[segment.value for segment in printed.segments],
        label=printed.label,
        printed=printed.value,
        ours=float(ours),
        agrees=agrees,
        explanation=explanation,
    )


def _rounding(lines: float) -> float:
    """Each line's error is under half a rupee, and they partly cancel."""
    return 1 + sqrt(lines) / 2


def _with_offsets(checks: list[TotalCheck], rounding: float) -> list[TotalCheck]:
    """Two segments may differ by the same amount in opposite ways."""
    unexplained = [check for check in checks if check.is_unexplained and check.figure == Figure.GROSS_PNL]
    if abs(sum(check.printed - check.ours for check in unexplained)) > rounding or len(unexplained) < 2:
        return checks
    explanation = "The file puts some trades in another segment. The sum of the segments agrees."
    return [replace(check, explanation=explanation) if check in unexplained else check for check in checks]


def _readings(figure: Figure, amounts: pd.DataFrame) -> list[tuple[float, str | None]]:
    """Our figure for each thing that the file may mean by its total, with words for all but the usual meaning."""
    gross = amounts.gross_pnl.sum()
    charges = amounts.charges.sum()
    stt = amounts.stt.sum()
    if figure == Figure.GROSS_PNL:
        return [(gross, None), (gross - charges, "Both are after charges.")]
    if figure == Figure.NET_PNL:
        return [(gross - charges, None), (gross - charges + stt, "Both are before STT.")]
    if figure == Figure.CHARGES:
        return [(charges, None)]
    return [(amounts.gross_pnl[amounts.segment != Segment.OTHER_SHARES].abs().sum(), None)]


def _explanation(figure: Figure, excess: float, sums: "pd.Series[float]", rounding: float) -> str | None:
    """Why a figure differs, if that is known. `excess` is the printed one less ours."""
    if figure != Figure.NET_PNL:
        return _USUAL_CAUSES.get(figure)
    if abs(excess) <= sums.charges + rounding:
        return "The difference is no more than the charges, of which its figure may take off more or fewer."
    if sums.charges == 0 and 0 < -excess <= _MOST_CHARGES * sums.traded + _MOST_BROKERAGE * sums.lines:
        return "Its figure is after charges that it does not list."
    return None


def _report(file: TraderFile, checks: list[TotalCheck]) -> FileReport:
    """A file agrees if its profit does. Only if it prints no profit do its other totals decide."""
    made = [check for check in checks if check.agrees is not None]
    of_gross = [check for check in made if check.figure == Figure.GROSS_PNL]
    of_net = [check for check in made if check.figure == Figure.NET_PNL]
    deciding = of_gross or of_net or made
    is_unexplained = any(check.is_unexplained for check in checks)
    return FileReport(
        name=file.name,
        layout=file.layout,
        agrees=(all(check.agrees for check in deciding) and not is_unexplained) if deciding else None,
        is_explained=not is_unexplained,
        checks=checks,
    )
