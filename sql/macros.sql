-- Rules that the queries of stages and checks share. Temporary, so they are never part of the stored format.

-- Hardly any night moves a share this far unless its share count has changed.
create or replace temp macro is_beyond_gap(ratio) as abs(ratio - 1) > 0.21;

-- Whether a factor is to be applied to a night over which the price moved by `jump`. Where the factor is large or
-- the source may be adjusted already, the prices must bear it out.
create or replace temp macro is_borne_out(factor, jump, source) as
case
    when factor is null or factor = 1 then false
    when jump is null then source <> 'yahoo'
    when is_beyond_gap(1 / factor) or source in ('plain_prices', 'investing_prices')
        then abs(ln(jump * factor)) < abs(ln(jump))
    else source <> 'yahoo'
end;

create or replace temp macro adjustment_of(factor, obstacle, jump, source, is_index) as
case
    when obstacle is not null then obstacle
    when not is_index and is_beyond_gap(jump * if(is_borne_out(factor, jump, source), factor, 1)) then 'unexplained_gap'
    when is_borne_out(factor, jump, source) then 'applied'
    when factor <> 1 then 'not_in_prices'
    else 'none'
end;

create or replace temp macro factor_of(adjustment, factor) as
case when adjustment = 'applied' then factor when adjustment in ('none', 'not_in_prices') then 1.0 end;

create or replace temp macro changes_share_count(kind) as
kind in ('split', 'bonus', 'consolidation', 'rights', 'demerger', 'adjustment');

-- Of the events between two closes. What NSE did to the contracts is the whole factor, not one more to multiply by.
create or replace temp macro joint_factor(kind, factor) as
coalesce(max(factor) filter (kind = 'adjustment'), list_product(list(factor order by factor)));

-- Of the same events: any reason to leave the return out.
create or replace temp macro joint_obstacle(kind, factor) as
case
    when bool_or(kind = 'demerger') then 'demerger'
    when bool_or(factor is null) and not bool_or(kind = 'adjustment') then 'unknown_factor'
end;

-- The same two for each row of `returns`, which runs from the close of its `day_before` to that of its `trade_date`.
create or replace temp macro actions_within(source_table, returns) as table
select company, trade_date, joint_factor(kind, factor) as factor, joint_obstacle(kind, factor) as obstacle
from (select distinct company, day_before, trade_date from query_table(returns))
join events_by_company(source_table) using (company)
where changes_share_count(kind) and event_date > day_before and event_date <= trade_date
group by company, trade_date;

-- One row per company and bar whose night spans an ex-date: the product of the factors, and any reason to leave the
-- night out. With no bar on the ex-date, an action falls to the next, if that one's previous close is from before it.
-- `bars` has a row per company and day, and must reach back `longest_gap` days.
create or replace temp macro actions(source_table, bars, longest_gap := 7) as table
with placed as (
    select events.company, next_bar.trade_date, kind, factor
    from (from events_by_company(source_table) where changes_share_count(kind)) as events
    asof join query_table(bars) as next_bar
        on next_bar.company = events.company and next_bar.trade_date >= events.event_date
    asof left join query_table(bars) as last_bar
        on last_bar.company = events.company and last_bar.trade_date < events.event_date
    where next_bar.trade_date = event_date
        or (next_bar.trade_date - last_bar.trade_date <= if(next_bar.previous_close is null, 7, longest_gap)
            and coalesce(next_bar.previous_close = last_bar.close, true))
)

select company, trade_date, joint_factor(kind, factor) as factor, joint_obstacle(kind, factor) as obstacle
from placed
group by company, trade_date;

-- One row per day that follows a gap in the loaded days, with the share of traded futures whose previous close is
-- the close on the other side of the gap. It is near 1 if the exchange was shut in between, and near 0 if it traded.
-- Legacy F&O files give no previous close, so there the shares of the cash files tell.
create or replace temp macro session_links(futures_table, days_table, bars_table, parts_table) as table
with days as (
    select trade_date, lag(trade_date) over (order by trade_date) as day_before
    from query_table(days_table)
    qualify trade_date - day_before between 2 and 10
),

of_futures as (
    select trade_date, day_before, avg((today.previous_close = before.close)::integer) as share_matching
    from days
    join query_table(futures_table) as today using (trade_date)
    join (select trade_date as day_before, symbol, listed_expiry, close, volume from query_table(futures_table)) as before
        using (day_before, symbol, listed_expiry)
    where today.previous_close > 0 and before.volume > 0
    group by all
    having count(*) >= 10
),

unsettled as (
    from days anti join of_futures using (trade_date)
),

shares as (
    select trade_date, symbol, close, previous_close
    from query_table(bars_table)
    semi join (from query_table(parts_table) where kind = 'cash') using (part_id)
    semi join (select unnest([trade_date, day_before]) as trade_date from unsettled) using (trade_date)
)

from of_futures
union all
select trade_date, day_before, avg((today.previous_close = before.close)::integer)
from unsettled
join shares as today using (trade_date)
join (select trade_date as day_before, symbol, close from shares) as before using (day_before, symbol)
where today.previous_close > 0
group by all
having count(distinct symbol) >= 3;

-- The normal distribution by Hart's (1968) rational approximation, good to 1e-14. The audit reprices with it so as to
-- share no code with the kernels that it checks.
create or replace temp macro normal_tail(z) as
exp(-z * z / 2) * (((((((0.0352624965998911e0 * z + 0.700383064443688e0) * z + 6.37396220353165e0) * z
    + 33.912866078383e0) * z + 112.079291497871e0) * z + 221.213596169931e0) * z + 220.206867912376e0))
/ (((((((0.0883883476483184e0 * z + 1.75566716318264e0) * z + 16.064177579207e0) * z + 86.7807322029461e0) * z
    + 296.564248779674e0) * z + 637.333633378831e0) * z + 793.826512519948e0) * z + 440.413735824752e0);

create or replace temp macro normal_cdf(z) as 0.5e0 + sign(z) * (0.5e0 - normal_tail(abs(z)));

-- The futures that are used, each with its `series_id` and with its own close on the last day that it was listed.
-- Legacy files have no previous close. It is then that close, if it is of the session before.
create or replace temp macro futures_with_previous_close(source_table, expiries_table, days_table, first_day, last_day) as table
with sessions as (
    select trade_date, lag(trade_date) over (order by trade_date) as session_before
    from query_table(days_table)
    where status <> 'closed'
),

series as (
    select trade_date, symbol, expiry, series_id
    from query_table(expiries_table)
    where trade_date between first_day - 10 and last_day
),

lagged as (
    select
        *,
        if(trade_date - lag(trade_date) over life <= 10, lag(trade_date) over life, null) as day_before,
        if(day_before is not null, lag(if(volume > 0, nullif(close, 0), null)) over life, null) as close_before,
        if(day_before is not null, lag(nullif(settle, 0)) over life, null) as settle_before
    from by_company(source_table, first_day - 10, last_day) join series using (trade_date, symbol, expiry)
    where not is_outlier
    window life as (partition by company, coalesce(series_id, expiry::varchar) order by trade_date, symbol, listed_expiry)
)

select lagged.* replace (
    coalesce(nullif(previous_close, 0), if(day_before = session_before, close_before, null)) as previous_close
)
from lagged join sessions using (trade_date)
where trade_date >= first_day;

-- One row per company and day: the nearest of those futures that traded.
create or replace temp macro front_futures(source_table) as table
from query_table(source_table)
where volume > 0 and least(open, high, low, close) > 0
qualify row_number() over (partition by trade_date, company order by listed_expiry, symbol) = 1;

-- The days that are known only from histories of some contracts.
create or replace temp macro partial_days(parts_table) as table
select trade_date
from (select unnest(dates) as trade_date, is_partial from query_table(parts_table) where kind = 'fo')
group by trade_date
having bool_and(is_partial);

-- One row per day and symbol: the rupees of underlying that its options traded, and the mean on comparable earlier days.
-- Rupees stay comparable across a split or a new lot size. An index trades many times more in an expiry's last
-- sessions, so each of those is compared with days that were as near to an expiry.
create or replace temp macro option_activity(source_table, first_day, last_day) as table
with counted as (
    select *, if(option_volume = 0, 0, option_volume * lot_size * coalesce(spot, forward))::bigint as rupees
    from by_company(source_table, first_day - 100, last_day)
),

days as (
    select
        trade_date, symbol, company, bool_or(is_index) as is_index, least(min(trading_days), 5) as sessions_left,
        if(count(rupees) = count(*), sum(rupees), null) as notional
    from counted
    group by trade_date, symbol, company
)

select
    trade_date, symbol, notional::double as notional,
    nullif(case
        when count(notional) over last_month < 10 then null
        when not is_index then sum(notional) over last_month / count(notional) over last_month
        when count(notional) over alike >= 2 then sum(notional) over alike / count(notional) over alike
    end, 0) as usual_notional
from days
window
    last_month as (
        partition by company order by trade_date range between interval 30 days preceding and interval 1 day preceding
    ),
    alike as (
        partition by company, sessions_left order by trade_date
        range between interval 100 days preceding and interval 1 day preceding
    )
qualify trade_date >= first_day;
