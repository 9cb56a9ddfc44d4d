-- One row per day and underlying. $expected are the sessions by the calendar.
-- A missed session's close is in the next file, so bars are read up to 10 days beyond $last.
with bars as (
    select
        trade_date, symbol, company, is_index, open, high, low, close, previous_close, adjustment_factor, adjustment, source,
        -- A history filed under a later symbol repeats the days that NSE's files have under the earlier one.
        if(symbol = company, 1, 0) as preference
    from by_company('underlying_prices', $first - 10, $last + 10)
    semi join underlyings using (symbol)
),

last_bars as (
    select
        trade_date, symbol, lag(trade_date) over life as day_before, source = lag(source) over life as has_same_source,
        -- A history that is adjusted for later splits is on a scale of its own.
        if(
            is_index or has_same_source or not (is_adjusted or lag(is_adjusted) over life),
            lag(close) over life,
            null
        ) as close_before
    from (
        select *, source in ('yahoo', 'investing_prices') as is_adjusted
        from bars
        qualify row_number() over (
            partition by trade_date, company order by previous_close is null, open is null, preference, symbol
        ) = 1
    )
    window life as (partition by company order by trade_date)
),

contracts as (
    from futures_with_previous_close('futures', 'expiries', 'trading_days', $first - 10, $last + 10)
),

front as (
    from front_futures('contracts')
),

offered as (
    from bars left join last_bars using (trade_date, symbol)
    union all by name
    select
        trade_date, symbol, company, is_index, open, high, low, close, previous_close, day_before, close_before,
        adjustment_of(factor, obstacle, open / previous_close, 'futures', is_index) as adjustment,
        factor_of(adjustment, factor) as adjustment_factor, 'futures' as source, true as has_same_source, 2 as preference
    from front left join actions('corporate_events', 'front') using (company, trade_date)
),

sessions as (
    select trade_date as day, row_number() over (order by trade_date) as session
    from (
        (select unnest($expected::date[]) as trade_date except select trade_date from trading_days where status = 'closed')
        union
        select trade_date from trading_days where status <> 'closed'
    )
),

-- A bar has a gap before it if the move since the company's last bar is in no return.
gaps as (
    select
        offered.*,
        last_session.day as missed_date,
        last_session.session - coalesce(session_before.session, 0) as missed_sessions,
        coalesce(
            day_before = max(trade_date) over earlier and trade_date - day_before between 2 and 10 and close_before > 0
            and if(previous_close is null, missed_sessions > 0, abs(previous_close / close_before - 1) > 1e-6)
            -- Where the calendar has no session, only a previous close that nothing else explains shows one.
            and (missed_sessions > 0 or (adjustment = 'none' and has_same_source)),
            false
        ) as has_gap
    from offered
    asof left join sessions as last_session on trade_date > last_session.day
    asof left join sessions as session_before on day_before >= session_before.day
    window earlier as (
        partition by company order by trade_date range between interval 10 days preceding and interval 1 day preceding
    )
),

chosen as (
    select
        * replace (
            -- The symbol under which it traded that day, whichever source gives the bar.
            first(symbol) over (partition by trade_date, company order by symbol = company, symbol) as symbol
        ),
        has_gap and previous_close is not null and missed_sessions > 0 as shows_missed_close
    from gaps
    qualify row_number() over (
        partition by trade_date, company
        order by previous_close is null and not has_gap, open + high + low is null, preference, gaps.symbol
    ) = 1
),

-- The missed session gets a row if its close and date are known. Otherwise the next bar's return spans it.
across_gaps as (
    select
        missed_date as trade_date, coalesce(former.symbol, chosen.symbol) as symbol, company, is_index,
        previous_close as close, day_before, close_before, source, missed_sessions as sessions, true as is_missed_session
    from chosen
    left join former_symbols as former
        on former.latest_symbol = company and former.last_date >= missed_date and former.last_date < chosen.trade_date
    where shows_missed_close
    union all by name
    select
        trade_date, symbol, company, is_index, open, high, low, close, day_before, close_before, source,
        greatest(missed_sessions, 1) + 1 as sessions, false as is_missed_session
    from chosen
    where has_gap and not shows_missed_close
),

returns as (
    select
        across_gaps.*, close_before as previous_close,
        adjustment_of(factor, obstacle, coalesce(open, close) / close_before, source, is_index) as adjustment,
        factor_of(adjustment, factor) as adjustment_factor
    from across_gaps left join actions_within('corporate_events', 'across_gaps') using (company, trade_date)
    union all by name
    select *, 1 as sessions, false as is_missed_session from chosen where shows_missed_close or not has_gap
)

select
    trade_date, symbol, open, high, low, close, adjustment_factor,
    previous_close / adjustment_factor as adjusted_previous_close,
    ln(close / adjusted_previous_close) as log_return,
    if(previous_close is null, 'no_previous_close', adjustment) as adjustment,
    source, sessions::integer as sessions, is_missed_session
from returns
where trade_date between $first and $last
order by trade_date, symbol
