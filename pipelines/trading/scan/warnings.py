"""What a reader of a scan should know before trusting it."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from analytics.series.realized import NOTABLE_DAY_SHARE
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, some_of
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.scan.filters import LeftOut
from pipelines.trading.scan.tables import TradeRows

_LEFT_OUT = {
    LeftOut.UNKNOWN_CONDITION: "in symbols for which the condition is unknown",
    LeftOut.UNLISTED: "with no expiry, lot size, price or distinct strikes",
    LeftOut.MODELLED: "resting on a model's price (--modelled shows them)",
    LeftOut.OVER_RESULTS: "that would be held over results",
    LeftOut.THIN: "with too little volume or open interest",
    LeftOut.NO_ODDS: "with no vol to judge the odds by",
}


def scan_warnings(shown: TradeRows, left_out: Counter[LeftOut], chains: Chains, settings: Settings) -> Iterator[str]:
    """Says what was left out, and what is doubtful about the trades that are shown."""
    counts = [f"{counted(left_out[reason], 'trade')} {_LEFT_OUT[reason]}" for reason in LeftOut if left_out[reason]]
    if counts:
        yield f"Left out: {'; '.join(counts)}."

    facts = chains.facts.loc[shown.underlying_id]  # a row for each trade
    stocks = facts[~facts.is_index]
    if stocks.ban_status.isna().any():
        yield "No ban list is loaded for the next session, so some of these may not be allowed."
    if len(stocks) and chains.facts.next_earnings_date.isna().all():
        yield "No coming results date is known. Vol is often rich because results are due."

    unscored = shown.score.isna().sum()
    if unscored:
        yield f"There is no score for {counted(unscored, 'trade')}, for want of a realized or an implied vol."

    with_short_history = is_history_too_short(facts.margin_vol_source, facts.observations).sum()
    if with_short_history:
        yield f"The margin of {counted(with_short_history, 'trade')} {TOO_SHORT_FOR_MARGIN}"
    without_list = lacks_exposure_list(facts.assign(trade_date=pd.Timestamp(chains.day)), settings).sum()
    if without_list:
        yield f"The margin of {counted(without_list, 'trade')} in shares {NO_EXPOSURE_LIST}"

    with_wild_day = list(shown.symbol[shown.rv_30_largest_day_share >= NOTABLE_DAY_SHARE].unique())
    if with_wild_day:
        yield (
            f"One day makes up a third or more of the realized variance of {some_of(with_wild_day)}. A score that "
            "rests on that day finds vol cheaper than the other days would."
        )
