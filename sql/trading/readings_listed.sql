-- One row per `candidate_id` of `readings` that was ever listed, with its expiry. A month stands for its monthly expiry.
with contracts as (
    select distinct symbol, listed_expiry, expiry, option_type as type, round(strike, 2) as strike
    from options where symbol in (select symbol from readings)
    union all
    select distinct symbol, listed_expiry, expiry, 'FUT', 0 from futures where symbol in (select symbol from readings)
),

spellings as (
    select *, strftime(listed_expiry, '%Y-%m-%d') as spelling from contracts
    union all
    select *, strftime(listed_expiry, '%Y-%m') from contracts semi join (from expiries where is_monthly) using (symbol, expiry)
)

select candidate_id, max(listed_expiry) as listed_expiry
from readings join spellings
    on spellings.symbol = readings.symbol and spellings.type = readings.type and spelling = readings.expiry
    and spellings.strike = round(coalesce(readings.strike, 0), 2)
group by candidate_id
