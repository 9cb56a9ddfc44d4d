-- One row per day with F&O data: its files, the best first, and its rate.
select trade_date, list(part_id order by precedence, recency desc) as part_ids, rate, bool_or(lacks_spot) as lacks_spot
from (select unnest(dates) as trade_date, * from staging.parts where kind = 'fo')
join rates using (trade_date)
where trade_date >= $since
group by trade_date, rate
order by trade_date
