-- One row per day and symbol, from the latest list for that day.
select trade_date, symbol, exposure, far_exposure
from staging.exposures join staging.parts using (part_id)
qualify rank() over (partition by trade_date order by recency desc) = 1
order by trade_date, symbol
