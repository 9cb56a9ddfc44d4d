-- One row per event of the past three months, and per results meeting known to be coming.
select symbol, event_date, kind, coalesce(text, kind || coalesce(' by a factor of ' || round(factor, 4), '')) as text
from corporate_events
where event_date >= $day - 92 and known_date <= $day and kind <> 'other'
    and coalesce(superseded_date > $day, true)
    and symbol in (select symbol from signals where trade_date = $day)
qualify row_number() over (partition by symbol, event_date, text order by kind) = 1
order by symbol, event_date desc
