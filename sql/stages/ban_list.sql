-- One row per day and symbol in ban, from the latest list for that day.
select trade_date, symbol
from staging.bans join staging.parts using (part_id)
qualify rank() over (partition by trade_date order by recency desc) = 1 and symbol is not null
order by trade_date, symbol
