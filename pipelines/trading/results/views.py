"""The parts that results share, as tables, in a trader's words."""

from pipelines.display.blocks import Block, Figures, Heading, Table, figures
from pipelines.display.figures import counted, number, rupees
from pipelines.market.trader_lines import Unvalued
from pipelines.trading.results.figures import Margin, Stress
from pipelines.trading.results.files import FileReport, disagreements

_MOST_NAMED = 50


def margin_table(margin: Margin, return_on_margin: float | None = None) -> Figures:
    return figures(
        "Margin, an estimate by NSE's rules",
        {
            "SPAN": rupees(margin.span),
            "Exposure": rupees(margin.exposure),
            "Total": rupees(margin.total),
            "Saved because legs offset": rupees(margin.hedge_benefit) if margin.hedge_benefit >= 1 else None,
            "Maximum gain on margin and debit": None if return_on_margin is None else number(return_on_margin, ".1%"),
        },
    )


def stress_table(stress: Stress, title: str) -> list[Block]:
    headers = ["Spot", *(f"Vol {100 * shock:+.0f}" for shock in stress.vol_shocks)]
    rows = []
    for spot_shock, pnl_by_vol in stress.by_spot_shock():
        rows.append([number(spot_shock, "+.0%"), *map(rupees, pnl_by_vol)])
    return [Heading(title), Table(headers, rows, numeric=range(len(headers)), signed=range(1, len(headers)))]


def incomplete_warnings(unvalued: list[Unvalued], files: list[FileReport]) -> list[str]:
    return [*disagreements(files), *_unvalued_warnings(unvalued)]


def _unvalued_warnings(unvalued: list[Unvalued]) -> list[str]:
    if not unvalued:
        return []
    warnings = [f"INCOMPLETE: every total leaves out {counted(len(unvalued), 'line')}."]
    for left_out in unvalued[:_MOST_NAMED]:
        warnings.append(f"Line {left_out.line}: {left_out.reason}.")
    if len(unvalued) > _MOST_NAMED:
        warnings.append(f"JSON or a workbook names the other {len(unvalued) - _MOST_NAMED:,}.")
    return warnings
