-- One row per symbol and expiry month, from the latest file that has it.
select symbol, expiry_month, lot_size
from staging.lots join staging.parts using (part_id)
qualify row_number() over (partition by symbol, expiry_month order by dates[1] desc, recency desc, lot_size) = 1
order by expiry_month, symbol
