"""All the chain tables of a day, from its contracts alone. Small days are computed together, with the same results.

Two dictionaries of arrays gain keys on the way. `expiries` has the columns of its table: the terms and the forward from
`describe_expiries`, and then the vols. `options` gains:

    options_of     its contract's prices, counts and flags, its expiry's terms, and `log_moneyness`
    solve_vols     `iv`, `iv_status` and `iv_error`
    fair_prices    `smile_iv`, `is_outlier`, `is_reliable`, `fair_price`, the Greeks, and the sources of the last two
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import analytics
from analytics.chains.at_the_money import whole_error
from analytics.numerics.arrays import Flags, Floats
from analytics.smiles.fit import fit_smiles
from pipelines.common.settings import Model
from pipelines.stages.chains.columns import Columns, as_table, coded
from pipelines.stages.chains.contracts import Contracts, in_order
from pipelines.stages.chains.expiries import Surroundings, describe_expiries
from pipelines.stages.chains.fair_prices import FAIR_PRICE_SOURCES, GREEKS, GREEKS_STATUSES, fair_prices
from pipelines.stages.chains.final_prices import final_prices
from pipelines.stages.chains.options import (
    IV_STATUSES,
    PRICE_QUALITIES,
    at_the_money,
    common_strike_rows,
    is_suspect,
    options_of,
    quotes_among,
    solve_vols,
)
from pipelines.stages.chains.smiles import describe_smiles, model_free, option_interest

TABLES = ("futures", "options", "expiries", "atm_options", "smiles", "staging.option_interest")

_PAISA = 0.01
_PUBLISHED = [
    *("trade_date", "symbol", "expiry", "listed_expiry", "open", "high", "low", "close", "settle"),
    *("volume", "open_interest", "change_in_open_interest", "lot_size"),
]
_OF_FUTURES = [*_PUBLISHED, "turnover", "previous_close", "is_index"]


def chain_tables(days: Sequence[pa.Table], surroundings: Sequence[Surroundings], model: Model) -> dict[str, pa.Table]:
    """Each of `days` holds one day's contracts, with actual expiries and `is_old_rule`. They are in order."""
    for table in days:
        if 0 < (highest := pc.max(table["close"]).as_py() or 0) < _PAISA:
            raise ValueError(f"its highest close is {highest:g}, so these are no prices")
    # NaN is the working mark of what cannot be computed, and each gets its reason on the way to NULL.
    with np.errstate(all="ignore"):
        contracts = in_order(pa.concat_tables(days))
        expiries = describe_expiries(contracts, surroundings, model)
        options = options_of(contracts, expiries)
        options |= solve_vols(options, model)
        levels = at_the_money(options, expiries)
        quotes = quotes_among(options, options["is_closing"])
        trusted = quotes_among(options, options["is_closing"] & ~is_suspect(options, levels))
        smiles = fit_smiles(trusted, levels.vol, expiries["years"], expiries["symbol"], model.smile)
        expiries["final_price"] = final_prices(contracts, expiries)
        options |= fair_prices(options, smiles, levels, expiries["final_price"], model)
        error = levels.vol * whole_error(levels, expiries["is_monthly"])
        expiries |= {"atm_iv": levels.vol, "atm_iv_error": error, "atm_iv_status": levels.status}
        expiries["straddle"] = _straddle(expiries)
        expiries |= model_free(quotes_among(options, options["is_reliable"]), expiries)
        has_outlying_future = expiries.pop("has_outlying_future")
        by_expiry = {
            "expiries": expiries,
            "smiles": describe_smiles(smiles, quotes, expiries),
            "staging.option_interest": option_interest(options, expiries),
        }
        atm_rows, expiry_rank = common_strike_rows(options, expiries)
    options_table = _options_table(contracts, options)
    return {
        "futures": _futures_table(contracts, has_outlying_future),
        "options": options_table,
        "atm_options": options_table.take(atm_rows).append_column("expiry_rank", pa.array(expiry_rank)),
        **{name: as_table(each | {"symbol": contracts.symbols[each["symbol"]]}) for name, each in by_expiry.items()},
    }


def _straddle(expiries: Columns) -> Floats:
    """Struck at the forward, the call and the put cost the same."""
    forward = expiries["forward"]
    rate = expiries["rate"]
    call: Floats = forward * analytics.european_price(1, 1, expiries["years"], rate, rate, expiries["atm_iv"], True)
    return 2 * call


def _futures_table(contracts: Contracts, has_outlying_future: Flags) -> pa.Table:
    is_future = contracts.columns["is_future"]
    is_outlier = has_outlying_future[contracts.columns["group"][is_future]]
    return contracts.table.select(_OF_FUTURES).filter(is_future).append_column("is_outlier", pa.array(is_outlier))


def _options_table(contracts: Contracts, options: Columns) -> pa.Table:
    published = contracts.table.select([*_PUBLISHED, "strike", "trades"]).filter(~contracts.columns["is_future"])
    return as_table(
        dict(zip(published.column_names, published.columns, strict=True))
        | {name: options[name] for name in ("iv", "smile_iv", "is_outlier", "fair_price", *GREEKS)}
        | {
            "symbol": coded(options["symbol"], contracts.symbols),
            "option_type": coded(options["is_call"], ("PE", "CE")),
            "exercise_style": coded(options["is_american"], ("european", "american")),
            "price_quality": coded((options["volume"] > 0).astype(np.int8) + options["is_closing"], PRICE_QUALITIES),
            "iv_status": coded(options["iv_status"], IV_STATUSES),
            "fair_price_source": coded(options["fair_price_source"], FAIR_PRICE_SOURCES),
            "greeks_status": coded(options["greeks_status"], GREEKS_STATUSES),
        }
    )
