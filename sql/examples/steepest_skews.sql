-- Where is downside protection most expensive against upside?
select symbol, iv_30, risk_reversal_25, butterfly_25
from implied_vol
where trade_date = (select max(trade_date) from signals) and risk_reversal_25 is not null
order by risk_reversal_25 / iv_30
limit 20
