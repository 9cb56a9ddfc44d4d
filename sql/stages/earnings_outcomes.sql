-- One row per results meeting of a symbol with derivatives, dated by the last day before it.
with meetings as (
    select distinct company, event_date as earnings_date
    from events_by_company('corporate_events')
    where kind = 'results' and superseded_date is null
),

priced as (
    select
        trade_date, symbol, company, earnings_date, earnings_move, earnings_move_error, earnings_status,
        expected_earnings_move, expected_earnings_move_source, iv_30_ex_earnings
    from by_company('implied_vol', $first - 7, $last + 7) as vols
    join meetings using (company)
    where earnings_date - trade_date between 1 and 7
    qualify row_number() over (partition by company, earnings_date order by trade_date desc, symbol) = 1
        and next_earnings_date = earnings_date
),

-- The sessions inside a gap of more than ten days are not among the trading days, so nothing is summed across one.
sessions as (
    select trade_date, trade_date - lag(trade_date) over (order by trade_date) > 10 as follows_a_gap
    from trading_days
    where status <> 'closed'
),

-- Results often come after the close, so the move runs to the end of the first session after their day.
periods as (
    select priced.*, sessions.trade_date as last_date
    from priced asof left join sessions on priced.earnings_date < sessions.trade_date
),

followed as (
    select
        periods.*,
        count(*) as session_count,
        count(*) = sum(returns.sessions) filter (log_return is not null) and not bool_or(follows_a_gap) as is_whole,
        list_sum(list(log_return order by sessions.trade_date)) as total
    from periods
    left join sessions on sessions.trade_date > periods.trade_date and sessions.trade_date <= last_date
    left join by_company('daily_returns', $first, $last + 14) as returns
        on returns.company = periods.company and returns.trade_date = sessions.trade_date
    group by all
)

select
    * exclude (company, last_date, is_whole, total),
    if(last_date - earnings_date <= 7, last_date - trade_date, null) as calendar_days,
    if(is_whole and last_date - earnings_date <= 7, total, null) as log_return,
    case when last_date is null or last_date - earnings_date > 7 then 'pending' when is_whole then 'ok' else 'no_returns' end as status
from followed
where trade_date between $first and $last
order by trade_date, symbol, earnings_date
