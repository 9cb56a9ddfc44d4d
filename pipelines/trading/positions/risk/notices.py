"""What a holder should know: of delivery, and of the move on results that its VaR assumes."""

from collections.abc import Iterator

import numpy as np

from pipelines.common.settings import Settings
from pipelines.display.figures import rupees
from pipelines.market.delivery import settles_by_delivery
from pipelines.trading.positions.ledger.charges import Fills, delivered_value, expiry_charges
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.chains import Chain
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.positions.risk.moves import are_results_due

# A contract gets a notice of delivery with so few sessions left, and a delta of this size or more.
_SESSIONS_OF_NOTICE = 7
_DELTA_OF_NOTICE = 0.3
_TICK = 0.05
_UNMEASURED = {
    "assumed": "That move is assumed: it is a usual share of its implied vol, and was not measured from its options.",
    "past_results": "That move is estimated from its past results, and was not measured from its options.",
}


def results_move_warnings(chain: Chain) -> Iterator[str]:
    if not are_results_due(chain):
        return
    move = chain.facts.results_move
    source = chain.facts.results_move_source
    if move is None:
        yield f"{chain.symbol}'s one-day VaR leaves out its results, because no implied vol gives their move."
    elif source in _UNMEASURED:
        yield f"{chain.symbol}'s one-day VaR includes a move of {move:.1%} on its results. {_UNMEASURED[source]}"


def delivery_notices(holding: Holding, settings: Settings) -> Iterator[str]:
    chain = holding.chain
    legs = holding.legs
    at_risk = legs[(legs.trading_days <= _SESSIONS_OF_NOTICE) & (legs.delta.abs() >= _DELTA_OF_NOTICE)]
    if at_risk.empty:
        return
    [is_delivered] = settles_by_delivery([at_risk.expiry.min()], chain.is_index, settings)
    if not is_delivered:
        return
    expired = _expired_in_the_money(at_risk, chain.spot)
    value = float(delivered_value(expired, chain.is_index, settings).sum())
    charges = float(expiry_charges(expired, chain.is_index, settings, position_ids=expired.day).total.sum())
    yield (
        f"{chain.symbol} {' and '.join(at_risk.label)}: held to expiry, a share future or a share option in the "
        f"money settles by delivery. That would be {rupees(value)} of shares, with charges of about "
        f"{rupees(charges)}, and margins rise over the last four days."
    )


def _expired_in_the_money(legs: Legs, spot: float) -> Fills:
    """Each contract ends at spot, unless an option needs a price a tick past its strike to be in the money."""
    strike = legs.strike.to_numpy()
    final_price = np.where(legs.type == "PE", np.fmin(strike - _TICK, spot), np.fmax(strike + _TICK, spot))
    return Fills(
        day=legs.expiry, type=legs.type.to_numpy(), quantity=legs.quantity.to_numpy(), strike=strike, price=final_price
    )
