"""Our SPAN margin against NSE Clearing's, for one sold NIFTY option: python -m benchmarks.margins HOME ARRAYS

ARRAYS is a CSV taken from NSE Clearing's SPAN files. Each row has trade_date, expiry, strike, option_type, span_price,
and the losses of one bought unit in the sixteen scenarios, span_s1 to span_s16.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import nsevol
from nsevol.market import Market
from pipelines.common.settings import Settings
from pipelines.market.margin import margin_terms, margins

# NSE's arrays are for the start of a day, so ours come from the evening before.
_ON_THE_EVE = """
with days as (
    select trade_date, lead(trade_date) over (order by trade_date) as next_day
    from trading_days
    where status = 'loaded'
)
select
    trade_date, expiry, strike, option_type, theirs, spot, rate, forward, years, trading_days, margin_vol, atm_iv,
    iv as vol, fair_price as price
from (from arrays select * rename (trade_date as next_day))
join days using (next_day)
join options using (trade_date, expiry, strike, option_type)
join expiries using (trade_date, symbol, expiry)
left join underlying_risk using (trade_date, symbol)
where symbol = 'NIFTY'
order by trade_date, strike"""


def spans(market: Market, arrays_file: Path) -> pd.DataFrame:
    """A row for each option of the file that the home has, with the SPAN of a sold unit as `ours` and `theirs`."""
    arrays = pd.read_csv(arrays_file, parse_dates=["trade_date", "expiry"])
    sellers_worst_loss = -arrays.filter(regex=r"span_s\d").min(axis="columns")
    arrays["theirs"] = arrays.span_price + sellers_worst_loss
    options = market.sql(_ON_THE_EVE, arrays=arrays[["trade_date", "expiry", "strike", "option_type", "theirs"]])

    symbols = np.full(len(options), "NIFTY")
    vol = options.margin_vol.fillna(options.atm_iv)
    terms = margin_terms(options.trade_date, symbols, True, options.spot, options.rate, vol, Settings())
    leg = dict(options) | {"side": np.where(options.option_type == "CE", 1, -1), "quantity": -1}
    return options.assign(ours=margins([leg], terms)[:, 0])


if __name__ == "__main__":
    with nsevol.open(Path(sys.argv[1])) as opened:
        compared = spans(opened, Path(sys.argv[2]))
    ratios = compared.ours / compared.theirs
    print(f"{len(ratios)} options. Ours over NSE Clearing's: median {ratios.median():.3f},", end=" ")
    print(f"from {ratios.min():.3f} to {ratios.max():.3f}.")
