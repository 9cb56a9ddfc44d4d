-- Which covered calls pay most, with no results known to be due before expiry?
select symbol, expiry, strike, premium, annual_yield, assignment_probability, break_even
from covered_calls join signals using (trade_date, symbol)
where trade_date = (select max(trade_date) from signals) and is_best and coalesce(next_earnings_date > expiry, true)
order by annual_yield desc
limit 20
