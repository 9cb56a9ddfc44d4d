comment on column calendar_spreads.front_price_source is 'As fair_price_source in options';
comment on column calendar_spreads.back_price_source is 'As fair_price_source in options';
alter table calendar_spreads add column margin double; -- Rupees: an estimate by NSE's rules; NULL with debit
alter table calendar_spreads add column return_on_margin double; -- max_gain / (margin + debit), for the period

comment on table covered_calls is 'One row per day, symbol and out-of-the-money call of 10 delta or more whose close is believed: hold a share and write that call. Per share, before costs.';
alter table covered_calls add column dividends double; -- Rupees known to be due by expiry, but for any that NSE will take off the strike
alter table covered_calls add column margin double; -- Rupees for the call: an estimate by NSE's rules, in which the shares offset nothing
alter table covered_calls add column return_on_margin double; -- max_gain / (margin + spot − premium), for the period
comment on column covered_calls.break_even is 'Spot at expiry above which it gains, after financing and dividends';
comment on column covered_calls.expected_loss is 'Rupees: the mean of the losses; above expected_profit by any discount of the forward that dividends do not explain';
