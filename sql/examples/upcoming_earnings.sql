-- Who reports next, and what move do options price for it?
select symbol, next_earnings_date, expected_earnings_move, expected_earnings_move_source, iv_30, iv_30_ex_earnings
from implied_vol
where trade_date = (select max(trade_date) from signals) and next_earnings_date is not null
order by next_earnings_date, symbol
