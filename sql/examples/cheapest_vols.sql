-- Where are options cheapest against both their own past and the forecast?
select symbol, iv_30, coalesce(iv_percentile_252, iv_percentile_30) as percentile, coalesce(garch_vol_30, ewma_vol) as forecast
from implied_vol join underlying_risk using (trade_date, symbol)
where trade_date = (select max(trade_date) from signals) and percentile is not null
order by percentile, iv_30 / forecast
limit 20
