-- One row per day and symbol whose contracts changed as they do on an ex-date.
with days as (
    select trade_date, lag(trade_date) over (order by trade_date) as day_before
    from (select distinct trade_date from expiries where trade_date between $first - 7 and $last)
    qualify trade_date >= $first and trade_date - day_before <= 7
),

contracts as (
    select trade_date, symbol, company, expiry, listed_expiry, volume, close, previous_close
    from by_company('futures', $first - 7, $last)
    where not is_index
),

-- An expiry's price is its future's, or spot where a history of options comes with no futures.
series as (
    select
        trade_date, symbol, company, expiry, listed_expiry, previous_close, expiries.lot_size,
        coalesce(close, spot) as close, coalesce(volume, option_volume) as volume, listed_expiry is null as lacks_future
    from by_company('expiries', $first - 7, $last) as expiries
    left join contracts using (trade_date, symbol, company, expiry)
    where not is_index
),

-- Judged on each symbol's most traded future.
resized as (
    select
        today.trade_date, day_before, today.symbol, today.expiry,
        today.lot_size / before.lot_size as factor,
        today.close / coalesce(nullif(today.previous_close, 0), before.close) as jump,
        coalesce(today.previous_close = before.close, true) as is_next_session
    from series as today
    join days using (trade_date)
    join series as before
        on before.trade_date = day_before and before.company = today.company and before.expiry = today.expiry
    where today.lot_size > 0 and before.lot_size > 0 and today.close > 0 and before.close > 0
    qualify row_number() over (
        partition by today.trade_date, today.symbol
        order by today.lacks_future, today.volume desc, today.expiry, today.listed_expiry, before.listed_expiry
    ) = 1
),

-- NSE also revises lots with no corporate action. A large factor shows in the price; a small one only in the strikes.
small as (
    select *, trade_date in (from partial_days('staging.parts')) or day_before in (from partial_days('staging.parts')) as is_partial
    from resized
    where factor <> 1 and not is_beyond_gap(1 / factor) and is_next_session
),

strikes as (
    select trade_date, symbol, expiry, list(distinct strike) as listed
    from options
    semi join (select unnest([trade_date, day_before]) as trade_date, symbol, expiry from small)
        using (trade_date, symbol, expiry)
    where trade_date between $first - 7 and $last and open_interest > 0
    group by all
),

rescaled as (
    -- The price is nearer to the old one over the factor than to the old one.
    select trade_date, symbol, factor
    from resized
    where is_beyond_gap(1 / factor) and abs(ln(jump * factor)) < abs(ln(factor)) / 2
    union all
    -- A history of round strikes loses sight of the rescaled ones. NSE raises a live lot only for an action.
    select trade_date, symbol, factor
    from small
    where is_partial and factor > 1 and abs(ln(jump * factor)) < greatest(ln(factor) / 2, 0.05)
    union all
    -- A fifth of the old strikes are gone, and nine in ten have a new one at old / factor, within NSE's rounding.
    select small.trade_date, small.symbol, factor
    from small
    join strikes as today using (trade_date, symbol, expiry)
    join strikes as before on (before.trade_date, before.symbol, before.expiry) = (day_before, small.symbol, small.expiry)
    where not is_partial and len(list_intersect(before.listed, today.listed)) < 0.8 * len(before.listed)
        and len([old for old in before.listed if len([new for new in today.listed if abs(new * factor / old - 1) < 0.003]) > 0])
            >= 0.9 * len(before.listed)
),

-- For a large dividend NSE takes it off every strike, and leaves the lot as it was. All open interest is then at new
-- strikes, unless the dividend is a whole number of steps between them: that looks like a fall, and must be listed.
relisted as (
    select
        resized.trade_date, day_before, symbol, expiry, coalesce(amounts, []) as listed_amounts,
        new_open_interest > 0.9 * (call_open_interest + put_open_interest) as is_all_new
    from resized
    join staging.option_interest using (trade_date, symbol, expiry)
    left join (
        select event_date as trade_date, symbol, list(amount) || [sum(distinct amount)] as amounts
        from staging.events where kind = 'dividend' group by event_date, symbol
    ) using (trade_date, symbol)
    where factor = 1 and (is_all_new or amounts is not null)
),

held as (
    select trade_date, symbol, expiry, option_type, strike, open_interest,
        sum(open_interest) over (partition by trade_date, symbol, expiry) as total
    from options
    semi join (select unnest([trade_date, day_before]) as trade_date, symbol, expiry from relisted) using (trade_date, symbol, expiry)
    where trade_date between $first - 7 and $last and open_interest > 0
),

-- The cut is the shift that lays most of the old open interest over the new, in five contracts or more. It may differ
-- from a listed dividend by a tick, to which NSE rounds strikes.
cuts as (
    select relisted.trade_date, relisted.symbol, round(before.strike - today.strike, 2) as amount
    from relisted
    join held as today using (trade_date, symbol, expiry)
    join held as before
        on (before.trade_date, before.symbol, before.expiry, before.option_type)
            = (day_before, relisted.symbol, relisted.expiry, today.option_type)
    group by relisted.trade_date, relisted.symbol, is_all_new, listed_amounts, round(before.strike - today.strike, 2)
    having sum(least(before.open_interest, today.open_interest)) > 0.6 * max(before.total) and count(*) >= 5
    qualify amount > 0 and (is_all_new or len([listed for listed in listed_amounts if abs(listed - amount) < 0.06]) > 0)
    and row_number() over (
        partition by relisted.trade_date, relisted.symbol order by sum(least(before.open_interest, today.open_interest)) desc, amount
    ) = 1
),

-- Before a demerger NSE expires every series at once, and lists new ones on the ex-date.
expired_early as (
    select trade_date as day_before, company
    from contracts
    group by all
    having count(*) > 1 and bool_and(expiry = trade_date)
)

select trade_date, symbol, 'adjustment' as kind, factor, null::double as amount from rescaled
union all
select trade_date, symbol, 'dividend', null, amount from cuts
union all
select distinct trade_date, symbol, 'demerger', null, null
from contracts join days using (trade_date) join expired_early using (day_before, company)
order by trade_date, symbol, kind
