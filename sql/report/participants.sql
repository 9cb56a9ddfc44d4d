-- One row per kind of participant and contract: bought less sold, and its change since the session before.
with net as (
    unpivot (
        select
            trade_date, participant,
            future_index_long - future_index_short as "Index futures",
            option_index_call_long - option_index_call_short as "Index calls",
            option_index_put_long - option_index_put_short as "Index puts",
            future_stock_long - future_stock_short as "Stock futures",
            option_stock_call_long - option_stock_call_short as "Stock calls",
            option_stock_put_long - option_stock_put_short as "Stock puts"
        from participant_open_interest
    )
    on columns(* exclude (trade_date, participant)) into name contract value contracts
),

before as (
    from net where trade_date = (select max(trade_date) from trading_days where status <> 'closed' and trade_date < $day)
)

select contract, participant, today.contracts, today.contracts - before.contracts as change
from net as today left join before using (participant, contract)
where today.trade_date = $day
order by contract like 'Stock%', contract not like '%futures', contract, participant
