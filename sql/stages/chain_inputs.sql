-- One row per day with F&O data: its files, the best first, its rate, and roughly how many contracts it has.
select
    trade_date,
    coalesce(list(part_id order by precedence, recency desc) filter (not is_partial), []) as bhavcopies,
    coalesce(list(part_id order by precedence, recency desc) filter (is_partial), []) as histories,
    bool_or(is_whole) as is_whole,
    bool_or(lacks_spot) as lacks_spot,
    rate,
    sum(rows_a_day)::bigint as size
from (select unnest(dates) as trade_date, rows // len(dates) as rows_a_day, * exclude (dates) from staging.parts where kind = 'fo')
join rates using (trade_date)
where trade_date >= $since
group by trade_date, rate
order by trade_date
