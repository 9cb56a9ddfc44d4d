-- What vol does each of NIFTY's expiries price, and what forward?
select expiry, calendar_days, is_monthly, forward, forward_source, atm_iv, model_free_iv
from expiries
where trade_date = (select max(trade_date) from signals) and symbol = 'NIFTY' and atm_iv is not null
order by expiry
