-- One row per day, with its closes that are fit to set against strikes. A share price that may be back-adjusted is not.
with best as (
    select trade_date, symbol, first(close order by precedence, recency desc) as close
    from staging.bars join staging.parts using (part_id)
    where trade_date between $first and $last
        and format <> 'yahoo'
        and (is_index or format not in ('plain_prices', 'investing_prices'))
    group by trade_date, symbol
)

select trade_date, list(symbol order by symbol) as symbols, list(close order by symbol) as closes
from best
group by trade_date
