-- Gives each row of expiries from $first to $last the series that its symbol and expiry stood for on its day.
update warehouse.main.expiries as stored
set series_id = labelled.series_id
from (
    select trade_date, symbol, expiry, expiry_series.series_id
    from (select trade_date, symbol, expiry from expiries where trade_date between $first and $last)
    asof join expiry_series using (symbol, expiry, trade_date)
) as labelled
where stored.trade_date between $first and $last
    and (stored.trade_date, stored.symbol, stored.expiry) = (labelled.trade_date, labelled.symbol, labelled.expiry)
    and stored.series_id is distinct from labelled.series_id
