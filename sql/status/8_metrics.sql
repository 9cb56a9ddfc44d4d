-- Mend the query in metrics/, and run `nsevol run --offline`.
select name || '.sql: ' || coalesce(error, 'it looks ahead, so backtests refuse it: ' || looks_ahead)
from metric_files
where coalesce(error, looks_ahead) is not null
order by name
