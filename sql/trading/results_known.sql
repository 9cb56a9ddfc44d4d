-- One row per row of `asked` whose company had a results meeting ahead, as known on its day.
with eves as (
    select * replace (trade_date::date as trade_date) from asked
)

select row, next_earnings_date from eves join next_results('corporate_events', 'eves') using (trade_date, symbol)
