"""What the clearing house would block for a holding."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from analytics.trades.margin import LEG
from pipelines.common.settings import Settings
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short, margins
from pipelines.trading.positions.ledger.holding import Holding, netted
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.results.figures import Margin

SIDES = {"CE": 1, "PE": -1, "FUT": 0}


def margin_of(holding: Holding) -> Margin:
    """Shares are paid for in full, and offset nothing."""
    chain, contracts = holding.chain, netted(holding.legs[holding.legs.type != "EQ"])
    if contracts.empty:
        return Margin(0.0, 0.0, 0.0)
    span, exposure = position_margins(contracts, len(contracts), chain.margin_terms)[0].tolist()
    alone = float(position_margins(contracts, 1, chain.margin_terms.repeat(len(contracts), axis=0)).sum())
    return Margin(span, exposure, max(alone - span - exposure, 0.0))


def position_margins(legs: pd.DataFrame, count: int, terms: Floats) -> Floats:
    """The SPAN and exposure margins of positions with `count` contracts each. `terms` has a row for each position."""
    table = legs.assign(side=legs.type.map(SIDES), price=legs.fair_price)
    columns = {name: table[name].to_numpy(np.float64) for name in (*LEG[:-1], "trading_days")}
    return margins([{name: values[place::count] for name, values in columns.items()} for place in range(count)], terms)


def margin_warnings(holdings: Sequence[Holding], blocked: Sequence[Margin], settings: Settings) -> Iterator[str]:
    chains = [holding.chain for holding, margin in zip(holdings, blocked, strict=True) if margin.total]
    facts = [chain.facts for chain in chains]
    is_short = is_history_too_short([each.margin_vol_source for each in facts], [each.observations for each in facts])
    if is_short.any():
        yield f"The margin of {', '.join(chain.symbol for chain in compress(chains, is_short))} {TOO_SHORT_FOR_MARGIN}"
    unlisted = [chain.symbol for chain in chains if _lacks_list(chain, settings)]
    if unlisted:
        yield f"The margin of {', '.join(unlisted)} {NO_EXPOSURE_LIST}"


def _lacks_list(chain: Chain, settings: Settings) -> bool:
    facts = chain.chains.facts.iloc[[chain.place]].assign(trade_date=pd.Timestamp(chain.day))
    return bool(lacks_exposure_list(facts, settings)[0])
