"""What the clearing house would block for a holding."""

import numpy as np

from pipelines.common.settings import Settings
from pipelines.market.margin import margin_terms, margins
from pipelines.trading.parts import Margin
from pipelines.trading.positions.position import Holding

SIDES = {"CE": 1, "PE": -1, "FUT": 0}


def margin_of(holding: Holding, settings: Settings) -> Margin:
    """Shares are paid for in full, and offset nothing."""
    chain, contracts = holding.chain, holding.legs[holding.legs.type != "EQ"]
    if contracts.empty:
        return Margin(0.0, 0.0, 0.0)
    vol = chain.facts.margin_vol or chain.expiries.atm_iv[chain.expiries.expiry == contracts.expiry.min()].iloc[0]
    terms = margin_terms(chain.day, chain.is_index, chain.spot, chain.facts.rate, vol, settings)
    table = contracts.assign(side=contracts.type.map(SIDES), price=contracts.fair_price)
    legs = [{str(name): value for name, value in leg.items()} for leg in table.to_dict("records")]
    span, exposure = margins(legs, terms)[0].tolist()
    alone = float(np.sum([margins([leg], terms) for leg in legs]))
    return Margin(span, exposure, max(alone - span - exposure, 0.0))
