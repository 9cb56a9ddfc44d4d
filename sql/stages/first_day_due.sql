-- One row: the day after the last whole one, or an earlier day since $recently that still lacks a file.
select min(trade_date)
from (
    select coalesce(max(trade_date) filter (not is_partial) + 1, least(min(trade_date), $recently)) as trade_date
    from trading_days where status = 'loaded'
    union all
    select trade_date from trading_days where trade_date >= $recently and status <> 'closed' and detail is not null
    union all
    -- A day's notices can come out after its bhavcopies.
    select trade_date from staging.attempts
    where trade_date >= $recently and feed in $optional_feeds and outcome = 'absent' and not is_final
)
