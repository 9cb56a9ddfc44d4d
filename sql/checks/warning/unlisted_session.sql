-- The previous closes show a session on a day that passes for closed. Backfill those days, or import their files.
select trade_date, null as symbol, format('NSE traded between {} and this day, and that file is not loaded', day_before) as detail
from session_links('futures') as links
where share_matching < 0.1 and not exists (
    from trading_days where trade_date > links.day_before and trade_date < links.trade_date and status <> 'closed'
)
