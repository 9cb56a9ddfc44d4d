-- One row per day and company of $companies, from $first to $last: its simple return, under whatever symbol it had.
select trade_date, company, close / adjusted_previous_close - 1 as simple_return
from by_company('daily_returns', $first, $last)
where list_contains($companies::varchar[], company)
