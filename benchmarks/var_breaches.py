"""How often the next day's loss passed the one-day VaR: python -m benchmarks.var_breaches HOME [--all-symbols]"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pipelines
from analytics.series.scenarios import tail_of
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.risk.moves import LOOKS_BACK, Past, Present, next_moves, past_of
from pipelines.trading.positions.risk.shocks import overnight

_STRADDLES = """
with sessions as (
    select trade_date, lead(trade_date) over (order by trade_date) as next_date
    from trading_days where status <> 'closed'
),
tomorrow as (
    select trade_date as next_date, symbol, listed_expiry, strike, option_type, fair_price from options
),
legs as (
    select
        trade_date, symbol, next_date, option_type as type, strike, forward, years, rate, calendar_days, trading_days,
        -1 as quantity, today.iv as vol, today.fair_price - tomorrow.fair_price as pnl, expiry
    from options as today
    join expiries using (trade_date, symbol, expiry)
    join sessions using (trade_date)
    join tomorrow using (next_date, symbol, listed_expiry, strike, option_type)
    where is_monthly and trading_days > 1 and calendar_days between 3 and 40 and today.fair_price_source = 'close'
        and tomorrow.fair_price is not null and abs(ln(strike / forward)) < 0.03 and next_date - trade_date <= 5
    qualify count(*) over (partition by trade_date, symbol, expiry, strike) = 2
)
from legs
qualify dense_rank() over (partition by trade_date, symbol order by expiry, abs(strike - forward), strike) = 1
"""
_DAYS = """
select
    trade_date, symbol, log_return, iv_30, risk_reversal_25, is_liquid, next_earnings_date, iv_30_ex_earnings,
    expected_earnings_move,
    lead(trade_date) over life as next_date, lead(log_return) over life as next_return
from daily_returns
left join implied_vol using (trade_date, symbol)
left join (select trade_date, symbol, is_liquid from signals) using (trade_date, symbol)
where log_return is not null
window life as (partition by symbol order by trade_date)
order by symbol, trade_date
"""


def breaches(
    connection: Connection, *, is_for_all: bool = False, every: int = 1, only_results: bool = False
) -> pd.DataFrame:
    """A row for each symbol and day: whether a sold or bought straddle, and a share, lost more than its 95% VaR."""
    weight, found = Settings().model.closed_day_weight, []
    straddles = frame(connection, _STRADDLES)
    legs_of: dict[Any, list[Any]] = {}
    for leg in straddles.itertuples():
        legs_of.setdefault((leg.symbol, leg.trade_date), []).append(leg)
    for symbol, rows in frame(connection, _DAYS).groupby("symbol"):
        whole = past_of(rows, weight)
        is_judged = rows.iv_30.notna() & (is_for_all | rows.is_liquid.fillna(False)) & rows.next_return.notna()
        if only_results:
            is_judged &= rows.next_earnings_date <= rows.next_date
        for day in rows[is_judged].to_dict("records")[::every]:
            today, ahead = day["trade_date"], (day["next_date"] - day["trade_date"]).days
            kept = (whole.days <= today) & (whole.days >= today - LOOKS_BACK)
            is_due = today <= day["next_earnings_date"] <= day["next_date"]
            present = Present(day["iv_30"], 0.0)
            if is_due:
                present = Present(day["iv_30_ex_earnings"], day["expected_earnings_move"])
            moves = next_moves([Past(*(each[kept] for each in whole))], [present], min(ahead, 5), weight)
            spot, vol = moves.spot[:, 0], moves.vol[:, 0]
            row = {"symbol": symbol, "shares": -np.expm1(day["next_return"]) > tail_of(spot, moves.weights, 0.95).var}
            row["days_to_results"] = (day["next_earnings_date"] - today).days if is_due else np.nan
            if legs := legs_of.get((symbol, today)):
                pnl = np.sum([overnight(leg, leg.rate, spot, vol, ahead, weight, present.jump) for leg in legs], axis=0)
                row["bought_straddles"] = sum(leg.pnl for leg in legs) > tail_of(-pnl, moves.weights, 0.95).var
                row["straddles"] = -sum(leg.pnl for leg in legs) > tail_of(pnl, moves.weights, 0.95).var
            found.append(row)
    return pd.DataFrame(found).astype({"shares": float, "straddles": float, "bought_straddles": float})


if __name__ == "__main__":
    with pipelines.connect(Path(sys.argv[1])) as opened:
        table = breaches(opened, is_for_all="--all-symbols" in sys.argv)
    parts = {
        "all": table,
        "NIFTY": table[table.symbol == "NIFTY"],
        "eve of results": table[table.days_to_results > 0],
        "day of results": table[table.days_to_results == 0],
    }
    for name, part in parts.items():
        rates = (
            f"{kind} {part[kind].mean():.1%} of {part[kind].count():,}"
            for kind in ("straddles", "bought_straddles", "shares")
        )
        print(f"{name}: {', '.join(rates)}")
