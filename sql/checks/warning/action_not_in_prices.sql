-- NSE's own prices do not show a listed split or bonus, so it was not applied. Its date may have been revised.
select 'daily_returns' as table_name,
    trade_date, symbol, 'a listed corporate action does not show in the prices' as detail
from daily_returns
where adjustment = 'not_in_prices' and source not in ('yahoo', 'investing_prices', 'plain_prices')
