-- One row per day on which a company has a price or a signal, under any of its `names`.
with days as (
    select trade_date, symbol
    from (select trade_date, symbol from signals union select trade_date, symbol from daily_returns)
    join names using (symbol)
    where trade_date between first_date and last_date
)

select
    trade_date, symbol, coalesce(spot, bars.close, missed_close) as spot, log_return, yang_zhang as rv_30,
    symbol_days.* exclude (trade_date, symbol, spot, rv_30, is_index)
from days
left join symbol_days using (trade_date, symbol)
left join underlying_prices as bars using (trade_date, symbol)
left join (
    select trade_date, symbol, log_return, if(is_missed_session and source <> 'futures', close, null) as missed_close
    from daily_returns
) using (trade_date, symbol)
left join (select trade_date, symbol, yang_zhang from realized_vol where window_days = 30) using (trade_date, symbol)
order by trade_date, symbol
