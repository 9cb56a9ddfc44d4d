-- One row per day and symbol with derivatives, from $first to $last: all that a condition may ask about it.
with interest as (
    select
        trade_date, symbol, sum(put_open_interest) / nullif(sum(call_open_interest), 0) as put_call_oi_ratio,
        arg_min(build_up, expiry) as build_up
    from positioning
    where trade_date between $first and $last
    group by all
)

select
    symbol_days.*, next_earnings_date - trade_date as days_to_results, exp(log_return) - 1 as spot_change,
    put_call_oi_ratio, build_up, beta, ewma_vol, garch_vol, garch_vol_30, india_vix
from symbol_days
left join interest using (trade_date, symbol)
left join (select trade_date, symbol, log_return from daily_returns) using (trade_date, symbol)
left join (select trade_date, symbol, beta, ewma_vol, garch_vol, garch_vol_30 from underlying_risk) using (trade_date, symbol)
left join (select trade_date, close / 100 as india_vix from underlying_prices where symbol = 'INDIAVIX') using (trade_date)
where trade_date between $first and $last
