"""What a holder should know: of delivery, a ban, and the move on results that its VaR assumes."""

from collections.abc import Iterator

import numpy as np

from pipelines.common.settings import Settings
from pipelines.display.figures import rupees
from pipelines.trading.positions.ledger.charges import Fills, charges_on, expiry_charges
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.risk.moves import are_results_due

_SESSIONS_OF_NOTICE, _DELTA_OF_NOTICE = 7, 0.3
_TICK = 0.05
_UNMEASURED = {
    "assumed": "That move is assumed: it is a usual share of its implied vol, and was not measured from its options.",
    "past_results": "That move is estimated from its past results, and was not measured from its options.",
}


def holding_notices(holding: Holding, settings: Settings) -> Iterator[str]:
    chain, legs = holding.chain, holding.legs
    near = legs[(legs.trading_days <= _SESSIONS_OF_NOTICE) & (legs.delta.abs() >= _DELTA_OF_NOTICE)]
    if len(near) and not chain.is_index and charges_on([near.expiry.min()], settings)["physical_delivery"][0]:
        # Each option is taken to end in the money, if only just.
        edge = near.strike + np.where(near.type == "CE", _TICK, -_TICK)
        final = np.where(near.type == "PE", np.fmin(edge, chain.spot), np.fmax(edge, chain.spot))
        fills = Fills(near.expiry, near.type.to_numpy(), near.quantity.to_numpy(), near.strike.to_numpy(), final)
        value = float((near.quantity.abs() * near.strike.fillna(chain.spot)).sum())
        charges = float(np.sum(expiry_charges(fills, False, settings)))
        yield (
            f"{chain.symbol} {' and '.join(near.label)}: held to expiry, a share future or a share option in the "
            f"money settles by delivery. That would be {rupees(value)} of shares, with charges of about "
            f"{rupees(charges)}, and margins rise over the last four days."
        )
    if chain.facts.is_banned and (legs.type != "EQ").any():
        yield f"{chain.symbol} is in NSE's ban period: positions in its contracts may be reduced, but not opened."


def results_move_warnings(chain: Chain) -> Iterator[str]:
    move, source = chain.facts.results_move, chain.facts.results_move_source
    if not are_results_due(chain):
        return
    if move is None:
        yield f"{chain.symbol}'s one-day VaR leaves out its results, because no implied vol gives their move."
    elif source in _UNMEASURED:
        yield f"{chain.symbol}'s one-day VaR includes a move of {move:.1%} on its results. {_UNMEASURED[source]}"
