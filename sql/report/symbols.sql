-- One row per symbol on $day, the strongest signal first, with its change since the loaded day before.
with before as (
    select symbol, iv_30, vol_index
    from implied_vol
    where trade_date = (select max(trade_date) from trading_days where status = 'loaded' and trade_date < $day)
),

underlying as (
    select symbol, bool_or(is_index) as is_index, max(spot) as spot, sum(option_volume) as option_volume
    from expiries
    where trade_date = $day
    group by symbol
)

select
    signals.* exclude (trade_date), is_index, spot, option_volume, today.vol_index, iv_rank_30, iv_rank_252, implied_move,
    risk_reversal_25, earnings_move,
    signals.iv_30 - before.iv_30 as iv_30_change,
    today.vol_index - before.vol_index as vol_index_change
from signals
join implied_vol as today using (trade_date, symbol)
join underlying using (symbol)
left join before using (symbol)
where trade_date = $day
order by recommendation is null, criteria_met desc, iv_rv_ratio desc, symbol
