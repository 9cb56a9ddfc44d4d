-- Which well-traded options closed furthest from their smile? In its last week, a tick moves an option's vol too much.
select symbol, expiry, strike, option_type, close, volume, iv, smile_iv, iv - smile_iv as gap
from options
where trade_date = (select max(trade_date) from signals) and expiry >= trade_date + 7
    and price_quality = 'closing' and volume >= 100 and abs(delta) between 0.1 and 0.5 and smile_iv is not null
order by abs(gap) desc
limit 20
