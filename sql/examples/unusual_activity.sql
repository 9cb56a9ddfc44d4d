-- Whose options traded most against their usual level on the last day, and which strikes stood out?
select
    symbol, volume_ratio, iv_30_change, is_iv_30_change_news,
    string_agg(concat_ws(' ', expiry, strike, option_type), ', ' order by expiry, strike, option_type)
        filter (strike is not null) as unusual_options
from daily_changes left join unusual_options using (trade_date, symbol)
where trade_date = (select max(trade_date) from daily_changes) and volume_ratio is not null
group by all
order by volume_ratio desc
limit 20
