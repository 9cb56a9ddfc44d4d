-- Where is implied vol richest against realized today, among symbols that can be traded?
select symbol, iv_30, rv_30, iv_rv_ratio, iv_rv_ratio_ex_earnings, recommendation, next_earnings_date
from signals
where trade_date = (select max(trade_date) from signals) and is_liquid
order by iv_rv_ratio desc
limit 20
