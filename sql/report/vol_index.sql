-- One row per day of the past year: NIFTY's vol index, and India VIX where it is loaded.
select trade_date, vol_index, close / 100 as india_vix
from (from implied_vol where symbol = 'NIFTY')
left join (from underlying_prices where symbol = 'INDIAVIX') using (trade_date)
where trade_date between $day - 365 and $day
order by trade_date
