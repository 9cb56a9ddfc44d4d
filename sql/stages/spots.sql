-- One row per symbol: a close that is fit to set against strikes. A share price that may be back-adjusted is not.
select symbol, first(close order by precedence, recency desc) as close
from staging.bars join staging.parts using (part_id)
where trade_date = $day
    and format <> 'yahoo'
    and (is_index or format not in ('plain_prices', 'investing_prices'))
group by symbol
order by symbol
