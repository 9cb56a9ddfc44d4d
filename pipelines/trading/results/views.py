"""The parts that results share, as tables, in a trader's words."""

from pipelines.display.figures import rupees
from pipelines.display.tables import Block, Table
from pipelines.market.trader_lines import Unvalued
from pipelines.trading.results.figures import Margin, Stress

_MOST_NAMED = 50


def margin_table(margin: Margin, return_on_margin: float | None = None) -> Table:
    return figures(
        "Margin, an estimate by NSE's rules",
        {
            "SPAN": rupees(margin.span),
            "Exposure": rupees(margin.exposure),
            "Total": rupees(margin.total),
            "Saved by hedges": rupees(margin.hedge_benefit) if margin.hedge_benefit >= 1 else None,
            "Maximum gain on margin and debit": None if return_on_margin is None else f"{return_on_margin:.1%}",
        },
    )


def stress_table(stress: Stress, title: str) -> list[Block]:
    by_spot = zip(stress.spot_shocks, zip(*stress.pnl, strict=True), strict=True)
    table = Table(
        ["Spot", *(f"Vol {100 * shock:+.0f}" for shock in stress.vol_shocks)],
        [[f"{shock:+.0%}", *map(rupees, pnls)] for shock, pnls in by_spot],
        numeric=range(len(stress.vol_shocks) + 1),
    )
    return [title, table]


def unvalued_blocks(unvalued: list[Unvalued]) -> list[Block]:
    if not unvalued:
        return []
    more = len(unvalued) - _MOST_NAMED
    return [
        f"INCOMPLETE: every total leaves out {len(unvalued):,} line(s).",
        *(f"Line {each.line}: {each.reason}." for each in unvalued[:_MOST_NAMED]),
        *[f"JSON or a workbook names the other {more:,}."] * (more > 0),
    ]


def figures(title: str, lines: dict[str, str | None]) -> Table:
    return Table([title, ""], [[name, figure] for name, figure in lines.items() if figure], numeric=[1])
