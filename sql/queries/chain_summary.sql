-- One row: what stands above a chain.
select
    calendar_days, spot, forward, lot_size, atm_iv, put_call_oi_ratio, max_pain,
    coalesce(iv_percentile_252, iv_percentile_30) as iv_percentile,
    case when iv_percentile_252 is not null then 252 when iv_percentile_30 is not null then 30 end as iv_percentile_days
from (from expiries where trade_date = $day and symbol = $symbol and expiry = $expiry)
join (from positioning where trade_date = $day and symbol = $symbol) using (trade_date, symbol, expiry)
join (from implied_vol where trade_date = $day and symbol = $symbol) using (trade_date, symbol)
