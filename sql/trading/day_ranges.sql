-- One row per `line_id` of `asked` whose contract or shares traded on its day: the lowest and highest prices.
with lines as (select * replace (trade_date::date as trade_date, listed_expiry::date as listed_expiry) from asked)

select line_id, low, high
from lines join (from options where trade_date between $first and $last) as options using (trade_date, symbol, listed_expiry, strike)
where type = option_type and low > 0
union all
select line_id, low, high from lines join futures using (trade_date, symbol, listed_expiry) where type = 'FUT' and low > 0
union all
select line_id, coalesce(low, close), coalesce(high, close) from lines join underlying_prices using (trade_date, symbol) where type = 'EQ'
