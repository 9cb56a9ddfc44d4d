"""How each of a trader's files was read, and whether we agree with the totals that it prints."""

from dataclasses import asdict, dataclass

from pipelines.display.blocks import Block, Table
from pipelines.display.figures import rupees
from pipelines.market.trader_lines import DERIVATIVES, PROFITS, SHARES, Figure, Segment
from pipelines.queries.rows import Rows

SEGMENT_LABELS: dict[str, str] = {
    Segment.DERIVATIVES: "Futures and options",
    Segment.SAME_DAY: "Shares, same day",
    Segment.OTHER_SHARES: "Shares, other",
}

_FIGURE_LABELS: dict[str, str] = {
    Figure.GROSS_PNL: "Profit",
    Figure.NET_PNL: "Net profit",
    Figure.CHARGES: "Charges",
    Figure.TURNOVER: "Turnover",
}
_PART_LABELS: dict[tuple[str, ...], str] = {
    DERIVATIVES: "F&O",
    SHARES: "shares",
    (Segment.SAME_DAY,): "same-day shares",
    (Segment.OTHER_SHARES,): "other shares",
}
_NOTHING_CHECKED = "Nothing was checked, since it prints no total that can be compared with ours."


@dataclass(frozen=True, kw_only=True)
class TotalCheck:
    figure: str  # gross_pnl, net_pnl, charges or turnover
    segments: list[str]  # those that it is the total of
    label: str  # as the file has it
    printed: float
    ours: float
    agrees: bool | None  # None if ours was taken from it
    explanation: str | None

    @property
    def is_unexplained(self) -> bool:
        return self.agrees is False and self.explanation is None


@dataclass(frozen=True, kw_only=True)
class FileReport:
    name: str
    layout: str | None  # None if it was read by its headings
    agrees: bool | None  # None if nothing could be checked
    is_explained: bool  # or else a profit that it prints differs from ours for no known cause
    checks: list[TotalCheck]


def disagreements(files: list[FileReport]) -> list[str]:
    warnings = []
    for file in files:
        for check in file.checks:
            if check.is_unexplained:
                warnings.append(
                    f"INCOMPLETE: {file.name} prints {rupees(check.printed)} as {check.label}, but the lines that were "
                    f"read give {rupees(check.ours)}."
                )
    return warnings


def file_blocks(files: list[FileReport]) -> list[Block]:
    blocks: list[Block] = []
    for file in files:
        how = f"with the layout {file.layout}" if file.layout else "by its headings"
        blocks.append(f"{file.name} was read {how}. {_verdict(file)}")
        if file.checks:
            blocks += [_checks_table(file.checks), *_explanations(file.checks)]
    return blocks


def files_sheet(files: list[FileReport]) -> Rows:
    """A row for each total that was checked, and one for each file that has none."""
    names = ["name", "layout", "figure", "segments", "label", "printed", "ours", "agrees", "explanation"]
    records: list[dict[str, object]] = []
    for file in files:
        of_checks = [asdict(check) | {"segments": ", ".join(check.segments)} for check in file.checks]
        for record in of_checks or [{"explanation": _NOTHING_CHECKED}]:
            records.append({"name": file.name, "layout": file.layout, **record})
    return Rows(names if records else [], [[record.get(name) for name in names] for record in records])


def _verdict(file: FileReport) -> str:
    if file.agrees is None:
        return _NOTHING_CHECKED
    outcome = "agrees with" if file.agrees else "differs from"
    if any(check.figure in PROFITS for check in file.checks):
        return f"Our profit {outcome} the one that it prints."
    return f"It prints no profit to check. Our sum of its lines {outcome} its other totals."


def _checks_table(checks: list[TotalCheck]) -> Table:
    outcomes = {True: "agrees", False: "differs", None: "used"}
    rows = [[_name(check), rupees(check.printed, 2), rupees(check.ours, 2), outcomes[check.agrees]] for check in checks]
    return Table(["Total", "In the file", "Ours", ""], rows, numeric=[1, 2])


def _explanations(checks: list[TotalCheck]) -> list[str]:
    return [f"{_name(check)}: {check.explanation}" for check in checks if check.explanation]


def _name(check: TotalCheck) -> str:
    part = _PART_LABELS.get(tuple(check.segments))
    return f"{_FIGURE_LABELS[check.figure]}, {part}" if part else _FIGURE_LABELS[check.figure]
