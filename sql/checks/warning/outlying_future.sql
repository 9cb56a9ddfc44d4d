-- A future is too far from spot and from its options to be reliable, and is used for nothing. Check the file for a slip.
with files as (
    select trade_date, string_agg(name, ', ' order by precedence, recency desc) as names
    from (select unnest(dates) as trade_date, name, precedence, recency from staging.parts where kind = 'fo')
    semi join (from futures where is_outlier) using (trade_date)
    group by trade_date
)

select 'futures' as table_name,
    trade_date, symbol, format(
    'the future for {} is at {:.2f} against {:.2f}, in {}',
    expiry, if(volume > 0, close, settle), coalesce(spot, forward, 'nan'::double), left(names, 400)
) as detail
from futures
join expiries using (trade_date, symbol, expiry)
join files using (trade_date)
where is_outlier
