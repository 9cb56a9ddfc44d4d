"""What a trader should know before trusting a position's figures."""

from collections.abc import Iterator

from pipelines.trading.chain import Chain
from pipelines.trading.position import Position

_NOTABLE_SKEW = 0.005
_DOUBTFUL_SOURCES = {
    "smile": "has no close that can be believed, so its price is a model's, from the fitted smile",
    "settle": "has no usable quote, so its price is NSE's own model's",
    "carry": "did not trade at the close, so its price is the model's forward",
}


def warnings_about(position: Position, chain: Chain, given_lot_size: int | None) -> Iterator[str]:
    legs, horizon, results = position.legs, position.horizon, chain.facts.next_earnings_date
    yield from position.notes
    if given_lot_size and len(known := legs.lot_size[legs.lot_size != given_lot_size]):
        yield f"The files show a lot of {known.iloc[0]:,.0f}, which is used in place of --lot-size."
    for label, source in zip(legs.label, legs.price_source, strict=True):
        if source in _DOUBTFUL_SOURCES:
            yield f"{label} {_DOUBTFUL_SOURCES[source]}."
    vols = legs.vol[legs.years == horizon.years]
    if vols.max() - vols.min() > _NOTABLE_SKEW:
        yield "The legs' implied vols differ and the odds use one, so the expected P&L is partly skew, not edge."
    if results and results <= horizon.expiry.date():
        yield f"Results are due on {results}, before the horizon; the odds assume no jump."
    later = legs[legs.years > horizon.years]
    if (later.vol**2 * later.years <= position.vol**2 * horizon.years).any():
        yield "A later option has less total variance than the first, so the edge shown is probably a bad price."
    if (chain.options.exercise_style == "american").any():
        yield "These options were American. The odds and stresses ignore early exercise."
    if horizon.is_index and (legs.type == "EQ").any():
        yield "An index cannot be bought; the shares leg stands for a fund that tracks it."
