alter table staging.parts add column is_partial boolean default false; -- A history of some contracts, not a bhavcopy
alter table staging.parts add column is_symbol_guessed boolean default false; -- Its symbol comes from the file's name
alter table staging.parts add column arrived varchar; -- When the file came, as its receipt says

alter table staging.events add column moved_from date; -- A meeting's old date, where the file says that it was moved

-- One row per part, day and symbol in ban, and one with no symbol for each list.
create table staging.bans (
    part_id varchar not null, -- The part that held it
    trade_date date not null, -- As in ban_list
    symbol varchar -- As in ban_list
);

-- One row per part, day and kind of participant.
create table staging.participants (
    part_id varchar not null, -- The part that held it
    trade_date date not null, -- Trading day
    participant varchar not null, -- As in participant_open_interest
    future_index_long bigint not null, -- Contracts
    future_index_short bigint not null, -- Contracts
    future_stock_long bigint not null, -- Contracts
    future_stock_short bigint not null, -- Contracts
    option_index_call_long bigint not null, -- Contracts
    option_index_call_short bigint not null, -- Contracts
    option_index_put_long bigint not null, -- Contracts
    option_index_put_short bigint not null, -- Contracts
    option_stock_call_long bigint not null, -- Contracts
    option_stock_call_short bigint not null, -- Contracts
    option_stock_put_long bigint not null, -- Contracts
    option_stock_put_short bigint not null -- Contracts
);

comment on column source_files.kind is 'fo, cash, index, prices, rates, actions, results, renames, lots, holidays, bans or participants';

alter table trading_days add column is_partial boolean default false; -- Loaded from contract histories alone, so it may lack symbols and contracts
comment on column trading_days.detail is 'The reason; on a loaded day, any bhavcopy, cash or index file still lacking';

alter table staging.parts add column receipt varchar; -- A copy of the file's receipt, from which a damaged one is restored

-- One row per part of a later table that could not be computed.
create table staging.failures (
    step varchar not null, -- The table
    symbol varchar, -- NULL for all
    first_date date not null, -- Of the days left out
    last_date date not null, -- Likewise
    detail varchar not null -- The error
);

alter table staging.changes add column symbol varchar; -- Where only its rows differ; NULL for any
