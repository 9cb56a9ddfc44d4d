-- One row per day and symbol with derivatives, from $first to $last: all that a condition may ask about it.
with interest as (
    select
        trade_date, symbol, sum(put_open_interest) / nullif(sum(call_open_interest), 0) as put_call_oi_ratio,
        arg_min(build_up, expiry) as build_up
    from positioning
    where trade_date between $first and $last
    group by all
),

realized as (
    select
        trade_date, symbol,
        max(yang_zhang) filter (window_days = 10) as rv_10,
        max(yang_zhang) filter (window_days = 20) as rv_20,
        max(yang_zhang) filter (window_days = 60) as rv_60,
        max(yang_zhang) filter (window_days = 252) as rv_252,
        max(largest_day_share) filter (window_days = 30) as rv_30_largest_day_share
    from realized_vol
    where trade_date between $first and $last
    group by all
),

-- An index's earliest list stands in for the days before it, of which a backtest warns.
lists as (
    select
        index_symbol, known_date,
        if(row_number() over of_index = 1, date '0001-01-01', known_date) as first_date,
        lead(known_date, 1, date '9999-12-31') over of_index as next_date
    from (select distinct index_symbol, known_date from index_members)
    window of_index as (partition by index_symbol order by known_date)
),

-- In a period, no list changes.
period_lists as (
    select period, index_symbol, known_date
    from (select distinct first_date as period from lists)
    join lists on period >= first_date and period < next_date
),

periods as (
    select period, bool_or(index_symbol = 'NIFTY') as has_nifty_list from period_lists group by period
),

-- Renames are followed as in by_company. Alerts are tried on an empty database, which has no macros.
members as (
    select
        period, coalesce(former.latest_symbol, listed.symbol) as company,
        list(distinct index_symbol order by index_symbol) as member_of,
        first(industry order by industry is null, known_date desc, index_symbol, listed.symbol) as industry
    from period_lists
    join index_members as listed using (index_symbol, known_date)
    left join former_symbols as former
        on former.symbol = listed.symbol and known_date between former.first_date and former.last_date
    group by all
),

memberships as (
    select
        trade_date, days.symbol, industry, coalesce(member_of, []) as indices,
        if(has_nifty_list, list_contains(indices, 'NIFTY'), null) as is_in_nifty_50
    from (select trade_date, symbol from signals where trade_date between $first and $last) as days
    asof join periods on trade_date >= periods.period
    left join former_symbols as former
        on former.symbol = days.symbol and trade_date between former.first_date and former.last_date
    left join members on members.period = periods.period and company = coalesce(former.latest_symbol, days.symbol)
)

select
    symbol_days.*, next_earnings_date - trade_date as days_to_results, exp(log_return) - 1 as spot_change,
    put_call_oi_ratio, build_up, beta, ewma_vol, garch_vol, garch_vol_30, india_vix,
    iv_30_change, is_iv_30_change_news, volume_ratio, unusual_strikes, industry, indices, is_in_nifty_50,
    rv_10, rv_20, rv_60, rv_252, rv_30_largest_day_share, futures_return
from symbol_days
left join realized using (trade_date, symbol)
left join (select trade_date, symbol, log_return as futures_return from continuous_futures) using (trade_date, symbol)
left join daily_changes using (trade_date, symbol)
left join memberships using (trade_date, symbol)
left join interest using (trade_date, symbol)
left join (select trade_date, symbol, log_return from daily_returns) using (trade_date, symbol)
left join (select trade_date, symbol, beta, ewma_vol, garch_vol, garch_vol_30 from underlying_risk) using (trade_date, symbol)
left join (select trade_date, close / 100 as india_vix from underlying_prices where symbol = 'INDIAVIX') using (trade_date)
where trade_date between $first and $last
