-- One row per day tried. A loaded day has failed too if the download of a file that it lacks failed in an online run.
select
    trade_date, status, detail,
    status = 'failed' and ($is_online or trade_date in (select trade_date from staging.chain_days))
    or $is_online and trade_date in (
        select trade_date from staging.attempts
        where outcome = 'failed' and days.status <> 'closed'
            and if(feed = 'fo', days.is_partial, feed in ('cash', 'index') and contains(days.detail, 'no ' || feed))
    ) as has_failed
from trading_days as days
order by trade_date
