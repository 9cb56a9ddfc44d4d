-- One row per list and member, from the latest file for that index and day.
select known_date, index_symbol, symbol, industry
from staging.members join staging.parts using (part_id)
qualify rank() over (partition by known_date, index_symbol order by recency desc) = 1
order by known_date, index_symbol, symbol
