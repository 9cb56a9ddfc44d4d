-- Only a trade is a market price to invert.
select 'options' as table_name, trade_date, symbol, expiry, strike, option_type
from options
where (price_quality = 'untraded' or volume = 0) and iv is not null
