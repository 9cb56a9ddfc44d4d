"""The warnings that bear on a backtest's size, margin and costs, and leave its answer standing."""

from collections.abc import Iterator

from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.running import Run
from pipelines.trading.backtest.summary import Summary

_FEW_LOTS_TO_HEDGE = 5


def notes_on(
    finished: Finished, summary: Summary, leaving_early: Run | None, repeats: int, settings: Settings
) -> Iterator[str]:
    """`leaving_early` is the rule's run with --exit 1, and `repeats` the variants that a sweep left out."""
    rules = [member.rule for member in finished.rule_set.members]
    if repeats:
        yield f"The sweep leaves out {counted(repeats, 'variant')} whose trades were the same as another's."
    if summary.expiry_charges > summary.charges / 2:
        yield _cost_of_expiries(finished.run, summary, leaving_early)
    if any(rule.hedge and not (rule.capital or rule.notional) and rule.lots < _FEW_LOTS_TO_HEDGE for rule in rules):
        yield "The hedge is in whole lots, which is rough on so small a position. Try --lots 10."
    if summary.trades_cut_to_volume:
        yield (
            f"The limit of {100 * settings.costs.max_volume_share:g}% of a leg's volume that day made "
            f"{counted(summary.trades_cut_to_volume, 'trade')} smaller than the rule asks."
        )
    if summary.overlapping_trades:
        yield (
            f"{counted(summary.overlapping_trades, 'trade')} opened while the same symbol had another, so the position "
            "was at times larger than the rule's size. That raises the peak margin; see the return on the mean margin "
            "too."
        )
    yield from doubtful_margins(finished, settings)


def _cost_of_expiries(run: Run, summary: Summary, leaving_early: Run | None) -> str:
    text = f"Exercise and delivery cost {rupees(summary.expiry_charges)}, most of the charges."
    if leaving_early is None:
        return text
    saved = summary.charges + summary.slippage - leaving_early.daily_costs.sum()
    if saved > 0 and leaving_early.net_pnl.sum() > run.net_pnl.sum():
        text += f" Try --exit 1, whose charges and slippage come to {rupees(saved)} less."
    return text


def doubtful_margins(finished: Finished, settings: Settings) -> Iterator[str]:
    trades = finished.outcome.trades
    underlying_ids = trades["entry_underlying_id"][trades["entry_margin"] > 0]
    facts = finished.history.facts.loc[underlying_ids]
    count = is_history_too_short(facts.margin_vol_source, facts.observations).sum()
    if count:
        yield f"The margin of {counted(count, 'trade')} {TOO_SHORT_FOR_MARGIN}"

    entries = finished.history.listings.underlyings.join(finished.history.facts.has_exposure_list).loc[underlying_ids]
    count = lacks_exposure_list(entries, settings).sum()
    if count:
        yield f"The margin of {counted(count, 'trade')} in shares {NO_EXPOSURE_LIST}"
