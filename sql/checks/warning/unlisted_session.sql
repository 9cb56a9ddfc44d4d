-- The previous closes show a session on a weekend or holiday whose file is not loaded. Backfill it, or import its file.
select 'trading_days' as table_name,
    trade_date, null as symbol, format('NSE traded between {} and this day, and that file is not loaded', day_before) as detail
from session_links('futures', 'staging.chain_days', 'staging.bars', 'staging.parts') as links
where share_matching < 0.1 and not exists (
    from trading_days
    where trade_date > links.day_before and trade_date < links.trade_date and status <> 'closed' and isodow(trade_date) < 6
)
