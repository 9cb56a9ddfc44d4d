-- One row per day and symbol. $followed is NULL for all symbols.
-- `bars` is named without its schema, so that a view can narrow it to some symbols.
with files as (
    -- Numbers sort many times faster than the text of `recency`.
    select part_id, format as source, precedence, dense_rank() over (order by recency) as recency from staging.parts
),

offered as (
    from bars join files using (part_id)
    where trade_date between $first - 7 and $last
        -- Betas are taken against NIFTY, and conditions may ask for India VIX.
        and ($followed::varchar[] is null or list_contains($followed::varchar[] || ['NIFTY', 'INDIAVIX'], symbol))
),

sessions as (
    select distinct unnest(dates) as session from staging.parts where kind in ('fo', 'cash', 'index')
    union
    select trade_date from trading_days where status <> 'closed'
),

-- Two downloads of back-adjusted prices may be on different scales, so their bars never chain.
lacking_previous as (
    select *, if(source in ('yahoo', 'investing_prices'), part_id, source) as scale
    from offered
    where previous_close is null
    qualify row_number() over (partition by symbol, scale, trade_date order by recency desc) = 1
),

lagged as (
    select *, lag(close) over run as close_before, lag(trade_date) over run as day_before
    from lacking_previous
    window run as (partition by symbol, scale order by trade_date)
),

chained as (
    select lagged.* exclude (scale, close_before, day_before) replace (
        if(trade_date - day_before <= 7 and coalesce(session <= day_before, true), close_before, null) as previous_close
    )
    from lagged asof left join sessions on trade_date > session
),

best as (
    from (from offered where previous_close is not null union all by name from chained)
    where trade_date >= $first
    qualify row_number() over (
        partition by trade_date, symbol order by open is null, precedence, previous_close is null, recency desc
    ) = 1
),

-- A share may be suspended for months across its ex-date.
around_actions as (
    select company, trade_date, close, previous_close
    from by_company('bars', $first - 365, $last)
    semi join (
        from events_by_company('corporate_events')
        where changes_share_count(kind) and event_date between $first - 365 and $last
    ) using (company)
    join files using (part_id)
    qualify row_number() over (
        partition by company, trade_date order by open is null, precedence, previous_close is null, recency desc, symbol
    ) = 1
),

judged as (
    select best.*, factor, adjustment_of(
        factor, obstacle, coalesce(open, close) / previous_close, source, is_index
    ) as adjustment
    from by_company('best', $first, $last) as best
    left join actions('corporate_events', 'around_actions', longest_gap := 365) using (company, trade_date)
)

select
    trade_date, symbol, is_index, open, high, low, close, previous_close, volume,
    factor_of(adjustment, factor) as adjustment_factor, adjustment, source
from judged
order by trade_date, symbol
