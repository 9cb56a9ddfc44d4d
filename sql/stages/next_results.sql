-- One row per day and symbol with a results meeting ahead, as known on that day.
with meetings as (
    select company, event_date, announced_date, known_date
    from events_by_company('corporate_events')
    where kind = 'results'
),

-- A meeting announced anew within a month of the old date has been moved, provided the old date had not yet come.
standing as (
    select meetings.company, meetings.event_date, meetings.known_date,
        least(meetings.event_date, min(moved.known_date) - 1) as last_date
    from meetings
    left join meetings as moved
        on moved.company = meetings.company
        and moved.known_date > meetings.known_date
        and abs(moved.event_date - meetings.event_date) <= 30
        and moved.announced_date is not null
    group by meetings.company, meetings.event_date, meetings.known_date
)

select trade_date, symbol, min(event_date) as next_earnings_date
from (select distinct trade_date, symbol, company from by_company('expiries', $first, $last))
join standing using (company)
where trade_date between known_date and last_date
group by trade_date, symbol
