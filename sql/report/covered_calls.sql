-- One row per symbol: its best call.
select covered_calls.* replace (coalesce(dividends, 0) as dividends), premium as price, iv as vol, years, rate, forward
from covered_calls join expiries using (trade_date, symbol, expiry)
where trade_date = $day and is_best
