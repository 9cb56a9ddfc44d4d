-- One row per query in the home's folder metrics/. One that works has a table of the same name.
create table metric_files (
    name varchar not null, -- The file's name, without .sql
    digest varchar not null, -- Of the query as it was last run
    columns varchar[] not null, -- Those beside trade_date and symbol; empty if it failed
    looks_ahead varchar, -- How it was seen to use later days; NULL if it was not
    error varchar -- Why it has no table; NULL if it has one
);

-- One row per day and symbol with derivatives, with the columns of all your metrics. Each run keeps it up to date.
create or replace view own_metrics as
select
    trade_date, -- Trading day
    symbol -- As traded that day
from signals;
