-- One row per symbol and results meeting, for its last twelve whose move was known by $day. Renames are followed.
select today.symbol, past.earnings_date, past.priced_move, past.expected_earnings_move_source as source, past.log_return
from by_company('earnings_outcomes') as past
join by_company('signals', $day, $day) as today using (company)
where past.status = 'ok' and past.earnings_date < $day
qualify row_number() over (partition by today.symbol order by past.earnings_date desc) <= 12
order by today.symbol, past.earnings_date
