-- One row per dividend whose ex-date is after $first. Where no file says when it was announced, it is known from five
-- days ahead, since a company must give three working days' notice.
select symbol, event_date, if(announced_date is null, event_date - 5, known_date) as known_date, superseded_date, amount
from corporate_events
where kind = 'dividend' and amount > 0 and event_date > $first and source <> 'contracts'
order by all
