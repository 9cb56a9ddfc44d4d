-- Mend the query in metrics/, and run `nsevol run --offline`.
select
    name || '.sql: ' || coalesce(error, 'it looks ahead, so backtests refuse it: ' || looks_ahead),
    name, error is not null as is_problem
from metric_files
where coalesce(error, looks_ahead) is not null
order by name
