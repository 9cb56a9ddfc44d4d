-- Which calendar spreads rest on two real closing prices, and have the best odds if realized vol holds?
select symbol, recommendation, strike, option_type, debit, lower_break_even, upper_break_even, real_world_probability_of_profit
from calendar_spreads
where trade_date = (select max(trade_date) from signals) and front_price_source = 'close' and back_price_source = 'close' and status = 'ok'
order by real_world_probability_of_profit desc
limit 20
