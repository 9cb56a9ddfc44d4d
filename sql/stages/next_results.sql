-- One row per day and symbol with derivatives: its next results meeting, as known on that day.
with symbol_days as (
    select distinct trade_date, symbol, company from by_company('expiries', $first, $last)
),

-- Companies report every quarter. If none is known to have done so lately, the dates are simply not loaded.
covered as (
    select trade_date, true as has_results_dates
    from (select distinct trade_date from symbol_days)
    semi join (from corporate_events where kind = 'results') on trade_date between known_date and event_date + 120
)

select trade_date, symbol, next_earnings_date, coalesce(has_results_dates, false) as has_results_dates
from symbol_days
left join next_results('corporate_events', 'symbol_days') using (trade_date, symbol)
left join covered using (trade_date)
