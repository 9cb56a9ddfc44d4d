-- One row per option on $day, as a chain shows it. A price is the fair one, and its vol goes with it.
select
    *,
    -- A warehouse of format 1 has no fair prices until a run has migrated it.
    coalesce(fair_price_source, if(price_quality = 'closing' and iv is not null, 'close', 'none')) as price_source,
    coalesce(fair_price, if(price_source = 'close', close, null)) as price,
    if(price_source = 'close', iv, smile_iv) as vol
from options
where trade_date = $day
qualify listed_expiry = min(listed_expiry) over (partition by symbol, expiry)
