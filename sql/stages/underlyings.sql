-- One row per symbol of each company that has derivatives or a history file of its own.
with priced as (
    select symbol, min(trade_date) as first_date
    from (select symbol, trade_date from underlying_prices union all select symbol, trade_date from futures)
    group by symbol
),

wanted as (
    select symbol from expiries
    union
    select symbol from staging.bars semi join (from staging.parts where kind = 'prices') using (part_id)
    union
    -- Betas need its returns, even in a home that does not follow its contracts.
    select 'NIFTY' where $followed::varchar[] is not null
),

companies as (
    select symbol as company from wanted
    union
    select latest_symbol from former_symbols semi join wanted using (symbol)
)

select symbol, first_date
from priced
where symbol in (
    select company from companies
    union
    select symbol from former_symbols where latest_symbol in (from companies)
)
order by symbol
