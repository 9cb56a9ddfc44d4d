-- One row per day and symbol with a results meeting ahead, as known on that day.
with meetings as (
    select company, event_date, known_date, least(event_date, superseded_date - 1) as last_date
    from events_by_company('corporate_events')
    where kind = 'results'
)

select trade_date, symbol, min(event_date) as next_earnings_date
from (select distinct trade_date, symbol, company from by_company('expiries', $first, $last))
join meetings using (company)
where trade_date between known_date and last_date
group by trade_date, symbol
