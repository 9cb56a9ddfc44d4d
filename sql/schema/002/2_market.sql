alter table corporate_events add column superseded_date date; -- Of a results meeting that was moved: the day on which that became known
comment on column corporate_events.announced_date is 'The day on which it was first listed for this date, where a file gives it';

-- One row per day and symbol in which NSE allowed no new positions.
create table ban_list (
    trade_date date not null, -- The day on which the ban applies; the list comes out the evening before
    symbol varchar not null -- As traded
);

-- One row per day and kind of participant: the contracts that it held, as NSE counts them.
create table participant_open_interest (
    trade_date date not null, -- Trading day
    participant varchar not null, -- Client, DII (domestic institutions), FII (foreign ones) or Pro (brokers' own books)
    future_index_long bigint not null, -- Index futures bought
    future_index_short bigint not null, -- Index futures sold
    future_stock_long bigint not null, -- Stock futures bought
    future_stock_short bigint not null, -- Stock futures sold
    option_index_call_long bigint not null, -- Index calls bought
    option_index_call_short bigint not null, -- Index calls sold
    option_index_put_long bigint not null, -- Index puts bought
    option_index_put_short bigint not null, -- Index puts sold
    option_stock_call_long bigint not null, -- Stock calls bought
    option_stock_call_short bigint not null, -- Stock calls sold
    option_stock_put_long bigint not null, -- Stock puts bought
    option_stock_put_short bigint not null -- Stock puts sold
);

alter table contract_adjustments add column amount double; -- Rupees cut from strikes and futures, for a dividend
comment on column contract_adjustments.kind is 'adjustment (lots and strikes rescaled), dividend (strikes cut) or demerger (all contracts expired early)';
comment on column contract_adjustments.factor is 'New lot size over old; NULL for the other kinds';
