-- One row per day, company and listed expiry, from $first to $last. $companies is NULL for all.
with named as (
    select unnest($companies::varchar[]) as symbol
    union
    select symbol from former_symbols where list_contains($companies::varchar[], latest_symbol)
),

contracts as not materialized (
    select trade_date, symbol, listed_expiry, expiry
    from (
        select trade_date, symbol, listed_expiry, expiry from options
        union all
        select trade_date, symbol, listed_expiry, expiry from futures
    )
    where trade_date between $first and $last and ($companies is null or symbol in (from named))
),

-- Nearly every expiry is listed under its own date. Only the others need their contracts to be gone through.
moved as materialized (select distinct trade_date, symbol, expiry from contracts where listed_expiry <> expiry),

listed as (
    select trade_date, symbol, expiry as listed_expiry, expiry
    from expiries anti join moved using (trade_date, symbol, expiry)
    where trade_date between $first and $last and ($companies is null or symbol in (from named))
    union all
    select distinct trade_date, symbol, listed_expiry, expiry
    from contracts semi join moved using (trade_date, symbol, expiry)
),

reliable as (
    select trade_date, symbol, listed_expiry, open, close, settle, volume, open_interest
    from futures
    where trade_date between $first and $last and not is_outlier
)

select
    trade_date, company, listed.symbol, listed_expiry, expiry,
    is_index, is_monthly, calendar_days, trading_days, years, rate, forward, atm_iv, option_volume,
    coalesce(months.place, 0) as month_rank,
    coalesce(expiries.lot_size, lot_sizes.lot_size)::double as lot_size,
    coalesce(spot, forward * exp(-rate * years)) as spot,
    reliable.close is not null as has_future,
    coalesce(reliable.volume > 0 and reliable.close = reliable.settle, false) as is_future_closing,
    if(is_future_closing, reliable.close, forward) as future_price,
    if(reliable.volume > 0, nullif(reliable.open, 0) / nullif(reliable.close, 0), null) as future_open_ratio,
    reliable.volume::double as future_volume, reliable.open_interest::double as future_interest,
    -- A warehouse of an earlier format has no final_price until its next run.
    if(calendar_days = 0, coalesce(expiries.final_price, nullif(reliable.settle, 0), spot), null) as final_price,
    hash(trade_date, listed.symbol, listed_expiry) as key
from by_company('listed') as listed
join expiries using (trade_date, symbol, expiry)
left join (select trade_date, symbol, expiry, place from months_ahead('expiries', $first, $last, $fewest_sessions)) as months
    using (trade_date, symbol, expiry)
left join reliable using (trade_date, symbol, listed_expiry)
left join lot_sizes on lot_sizes.symbol = listed.symbol and expiry_month = date_trunc('month', expiry)
where $companies is null or list_contains($companies::varchar[], company)
order by trade_date, company, listed_expiry, listed.symbol
