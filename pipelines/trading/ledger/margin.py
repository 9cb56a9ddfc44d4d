"""What the clearing house would block for a holding."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short, margins
from pipelines.trading.figures import Margin
from pipelines.trading.ledger.holding import Holding, netted

SIDES = {"CE": 1, "PE": -1, "FUT": 0}


def margin_of(holding: Holding) -> Margin:
    """Shares are paid for in full, and offset nothing."""
    chain, contracts = holding.chain, netted(holding.legs[holding.legs.type != "EQ"])
    if contracts.empty:
        return Margin(0.0, 0.0, 0.0)
    terms = chain.margin_terms
    table = contracts.assign(side=contracts.type.map(SIDES), price=contracts.fair_price)
    legs = [{str(name): value for name, value in leg.items()} for leg in table.to_dict("records")]
    span, exposure = margins(legs, terms)[0].tolist()
    alone = float(np.sum([margins([leg], terms) for leg in legs]))
    return Margin(span, exposure, max(alone - span - exposure, 0.0))


def margin_warnings(holdings: Sequence[Holding], blocked: Sequence[Margin]) -> Iterator[str]:
    chains = [holding.chain for holding, margin in zip(holdings, blocked, strict=True) if margin.total]
    facts = [chain.facts for chain in chains]
    is_short = is_history_too_short([each.margin_vol_source for each in facts], [each.observations for each in facts])
    if is_short.any():
        yield f"The margin of {', '.join(chain.symbol for chain in compress(chains, is_short))} {TOO_SHORT_FOR_MARGIN}"
