-- One row per day and underlying.
with bars as (
    select
        trade_date, symbol, company, open, high, low, close, previous_close, adjustment_factor, adjustment, source,
        -- A history filed under a later symbol repeats the days that NSE's files have under the earlier one.
        if(symbol = company, 1, 0) as preference
    from by_company('underlying_prices', $first, $last)
    semi join underlyings using (symbol)
),

contracts as (
    from futures_with_previous_close('futures', 'trading_days', $first - 7, $last)
),

front as (
    from front_futures('contracts')
),

judged as (
    select front.*, factor, adjustment_of(factor, obstacle, open / previous_close, 'futures', is_index) as adjustment
    from front left join actions('corporate_events', 'front') using (company, trade_date)
    where trade_date >= $first
),

offered as (
    from bars
    union all by name
    select
        trade_date, symbol, company, open, high, low, close, previous_close,
        factor_of(adjustment, factor) as adjustment_factor, adjustment, 'futures' as source, 2 as preference
    from judged
)

select
    trade_date,
    -- The symbol under which it traded that day, whichever source gives the bar.
    first(symbol) over (partition by trade_date, company order by symbol = company, symbol) as symbol,
    open, high, low, close,
    adjustment_factor,
    previous_close / adjustment_factor as adjusted_previous_close,
    ln(close / adjusted_previous_close) as log_return,
    if(previous_close is null, 'no_previous_close', adjustment) as adjustment,
    source
from offered
qualify row_number() over (
    partition by trade_date, company
    order by previous_close is null, open + high + low is null, preference, offered.symbol
) = 1
order by trade_date, symbol
