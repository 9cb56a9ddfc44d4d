-- One row per day and option whose volume, or change in open interest, is large for its symbol, for its own past and
-- for the strikes beside it. A move in the underlying or a rollover lifts a whole run of strikes, and so lists none.
with sessions as (
    select trade_date, row_number() over (order by trade_date) as session
    from trading_days
    where status = 'loaded'
),

series as (
    select
        trade_date, symbol, company, expiry, trading_days, lot_size, option_volume, session,
        coalesce(spot, forward) as price,
        sum(call_open_interest + put_open_interest) over (partition by trade_date, symbol) as symbol_interest
    from by_company('expiries', $first - 14, $last)
    join staging.option_interest using (trade_date, symbol, expiry)
    join sessions using (trade_date)
),

contracts as not materialized (
    select trade_date, symbol, expiry, listed_expiry, strike, option_type, volume, open_interest, change_in_open_interest
    from options
    where trade_date between $first - 14 and $last
),

-- Few contracts are this large, so only they are looked up again.
large as materialized (
    select
        contracts.*, series.company, session, lot_size, option_volume,
        volume * lot_size * price >= 0.1 * usual_notional as is_much_traded,
        abs(change_in_open_interest) >= greatest(100 * lot_size, 0.03 * symbol_interest) as is_much_changed
    from contracts
    join series using (trade_date, symbol, expiry)
    join option_activity('expiries', $first, $last) using (trade_date, symbol)
    where volume >= 100 and trading_days >= 3 and usual_notional is not null and (is_much_traded or is_much_changed)
),

looked_up as materialized (
    select large.*, series.trade_date as past_date, series.symbol as past_symbol, series.option_volume as past_expiry_volume
    from (select *, unnest(range(session - 5, session)) as past_session from large) as large
    join series on series.company = large.company and series.session = past_session
        and series.expiry = large.expiry and series.lot_size = large.lot_size
    where series.trade_date >= large.trade_date - 14
),

-- A filter, because for a join DuckDB misjudges the sizes and builds its hash table from every option.
past as materialized (
    from contracts
    where (hash(trade_date, symbol, strike, option_type) in (
        select hash(past_date, past_symbol, strike, option_type) from looked_up
    )) is true
),

-- A contract that is new, or whose strike or lot was adjusted, lacks these five sessions and is not judged.
with_past as materialized (
    select
        looked_up.* exclude (past_session, past_date, past_symbol, past_expiry_volume),
        sum(past.volume) / 5 as usual_volume,
        sum(abs(past.change_in_open_interest)) / 5 as usual_change,
        sum(past_expiry_volume) / 5 as usual_expiry_volume
    from looked_up
    join past on past.trade_date = past_date and past.symbol = past_symbol
        and past.listed_expiry = looked_up.listed_expiry and past.strike = looked_up.strike
        and past.option_type = looked_up.option_type
    group by all
    having count(*) = 5
),

risen as materialized (
    select
        *,
        -- In a rollover the whole expiry grows, and a contract must outgrow it.
        5 * greatest(1, (option_volume - volume) / greatest(1, usual_expiry_volume - usual_volume)) as times,
        is_much_traded and volume >= times * usual_volume as has_volume_risen,
        is_much_changed and abs(change_in_open_interest) >= times * usual_change as has_change_risen
    from with_past
    where has_volume_risen or has_change_risen
),

with_neighbours as (
    select risen.*, neighbour_volume, neighbour_change
    from risen join (
        select
            trade_date, symbol, listed_expiry, option_type, strike,
            max(volume) over beside as neighbour_volume, max(abs(change_in_open_interest)) over beside as neighbour_change
        from contracts
        where (hash(trade_date, symbol, listed_expiry, option_type) in (
            select hash(trade_date, symbol, listed_expiry, option_type) from risen
        )) is true
        window beside as (
            partition by trade_date, symbol, listed_expiry, option_type order by strike
            rows between 2 preceding and 2 following exclude current row
        )
    ) using (trade_date, symbol, listed_expiry, option_type, strike)
)

select
    trade_date, symbol, expiry, listed_expiry, strike, option_type, volume, usual_volume, open_interest,
    change_in_open_interest, lot_size,
    has_volume_risen and volume >= 3 * neighbour_volume as is_volume_unusual,
    has_change_risen and abs(change_in_open_interest) >= 3 * neighbour_change as is_open_interest_unusual
from with_neighbours
where is_volume_unusual or is_open_interest_unusual
order by trade_date, symbol, listed_expiry, strike, option_type
