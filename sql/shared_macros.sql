-- Macros that runs and readers both use.

-- A table's rows with `company`, which stays the same across renames.
create or replace temp macro by_company(source_table, first_day := date '1900-01-01', last_day := date '2200-01-01') as table
select dated.*, coalesce(former.latest_symbol, dated.symbol) as company
from query_table(source_table) as dated
left join query_table('former_symbols') as former
    on former.symbol = dated.symbol and dated.trade_date between former.first_date and former.last_date
where dated.trade_date between first_day and last_day;

-- Events with their company: NSE lists past events under today's symbol.
create or replace temp macro events_by_company(source_table) as table
select events.*, coalesce(former.latest_symbol, events.symbol) as company
from query_table(source_table) as events
left join query_table('former_symbols') as former
    on former.symbol = events.symbol and events.event_date between former.first_date and former.last_date;

-- The monthly expiries with enough sessions left. `place` is 1 for the front month, and 2 for the next.
create or replace temp macro months_ahead(source_table, first_day, last_day, fewest_sessions) as table
select *, row_number() over (partition by trade_date, symbol order by expiry) as place
from query_table(source_table)
where trade_date between first_day and last_day and is_monthly and trading_days >= fewest_sessions;

-- Options with `price_source` (close, smile or none) and the `price` and `vol` from it. Just beyond a smile's reach
-- there is a price and no vol. A warehouse of format 1 has no fair prices until a run has migrated it.
create or replace temp macro fairly_priced(source_table) as table
select
    *,
    coalesce(fair_price_source = 'close', price_quality = 'closing' and iv is not null) as is_at_close,
    not is_at_close and coalesce(fair_price_source = 'smile', smile_iv is not null) as is_on_smile,
    case when is_at_close then 'close' when is_on_smile then 'smile' else 'none' end as price_source,
    case when is_at_close then close when is_on_smile then fair_price end as price,
    case when is_at_close then iv when is_on_smile then smile_iv end as vol
from query_table(source_table);

-- One row per day and symbol of `days` with a results meeting ahead, as known on that day. `days` has their `company`.
create or replace temp macro next_results(source_table, days) as table
select trade_date, days.symbol, min(event_date) as next_earnings_date
from query_table(days) as days
join events_by_company(source_table) using (company)
where kind = 'results' and trade_date between known_date and least(event_date, superseded_date - 1)
group by all;
