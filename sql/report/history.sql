-- One row per symbol: its past year, as lists by day, rounded to keep the page small.
with named as (
    select past.*, coalesce(former.latest_symbol, past.symbol) as company
    from (select trade_date, symbol, iv_30, iv_rank_30, iv_rank_252 from implied_vol) as past
    left join former_symbols as former
        on former.symbol = past.symbol and trade_date between former.first_date and former.last_date
    where trade_date between $day - 365 and $day
)

select
    arg_max(symbol, trade_date) as symbol,
    list(trade_date - $day order by trade_date) as days_ago,
    list(round(named.iv_30, 7) order by trade_date) as iv,
    list(round(rv_30, 7) order by trade_date) as rv,
    list(round(iv_rank_30, 7) order by trade_date) as rank_30,
    list(round(iv_rank_252, 7) order by trade_date) as rank_252
from named join signals using (trade_date, symbol)
group by company
having max(trade_date) = $day
