-- One row per symbol: its past year, as lists by day, rounded to keep the page small. Prices are on today's share count.
with days as (
    select trade_date, symbol, iv_30, iv_rank_30, iv_rank_252, rv_30, adjustment_factor, coalesce(spot, close) as price
    from (select trade_date, symbol, iv_rank_30, iv_rank_252 from implied_vol)
    join signals using (trade_date, symbol)
    join (select trade_date, symbol, max(spot) as spot from expiries group by all) using (trade_date, symbol)
    left join daily_returns using (trade_date, symbol)
    where trade_date between $day - 365 and $day
),

adjusted as (
    select *, price / coalesce(product(adjustment_factor) over later_days, 1) as adjusted_price
    from by_company('days')
    window later_days as (partition by company order by trade_date desc rows between unbounded preceding and 1 preceding)
)

select
    arg_max(symbol, trade_date) as symbol,
    list(trade_date - $day order by trade_date) as days_ago,
    list(round(adjusted_price, 2) order by trade_date) as prices,
    list(round(iv_30, 7) order by trade_date) as iv,
    list(round(rv_30, 7) order by trade_date) as rv,
    list(round(if($rank_days = 252, iv_rank_252, iv_rank_30), 3) order by trade_date) as ranks
from adjusted
group by company
having max(trade_date) = $day
