-- One row per format version that this file has been brought to.
create table schema_migrations (
    version integer not null -- Number of the migration
);

-- Bookkeeping, and what was read from each file before precedence is applied. Internal.
create schema staging;

-- One row per table in a file, or per file or member that was not used.
create table staging.parts (
    part_id varchar not null, -- The file's key and the part's number
    file_key varchar, -- Identifies the bytes, the receipt and the readers; NULL if the file is not in raw/
    raw_path varchar, -- Relative to the home
    name varchar not null, -- As in source_files
    sha256 varchar, -- As in source_files
    kind varchar, -- As in source_files
    format varchar, -- As in source_files
    dates date[] not null, -- As in source_files
    rows bigint not null, -- As in source_files
    rows_set_aside bigint not null, -- As in source_files
    status varchar not null, -- As in source_files
    detail varchar, -- As in source_files
    precedence integer, -- Of the format; the lowest wins
    recency varchar, -- Settles ties within a format; the highest wins
    is_whole boolean not null, -- Downloaded, or of several symbols: its days need no download
    lacks_spot boolean not null -- An F&O table that needs spot prices from other files
);

-- One row per bad row, for the first 100 of each part.
create table staging.bad_rows (
    part_id varchar not null, -- The part that held it
    line bigint not null, -- As in set_aside_rows
    reason varchar not null -- As in set_aside_rows
);

-- One row per part, day and symbol.
create table staging.bars (
    part_id varchar not null, -- The part that held it
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    is_index boolean not null, -- An index, not a share
    open double, -- Rupees or points
    high double, -- Rupees or points
    low double, -- Rupees or points
    close double not null, -- Rupees or points
    previous_close double, -- NULL where the file has none
    volume bigint -- Shares
);

-- One row per part and day.
create table staging.rates (
    part_id varchar not null, -- The part that held it
    rate_date date not null, -- As in rate_quotes
    quoted_rate double not null, -- As in rate_quotes
    period_years double not null -- How often it compounds; for a simple rate, its term
);

-- One row per part and event.
create table staging.events (
    part_id varchar not null, -- The part that held it
    symbol varchar not null, -- As the file names it
    event_date date not null, -- As in corporate_events
    kind varchar not null, -- As in corporate_events
    factor double, -- As in corporate_events, where the text gives it
    amount double, -- As in corporate_events
    rights_ratio double, -- Rights shares per share held
    new_symbol varchar, -- As in corporate_events
    announced_date date, -- Where the file gives it
    text varchar -- As in corporate_events
);

-- One row per part, symbol and month.
create table staging.lots (
    part_id varchar not null, -- The part that held it
    symbol varchar not null, -- As traded
    expiry_month date not null, -- First day of the month
    lot_size bigint not null -- Shares per contract
);

-- One row per part and holiday.
create table staging.holidays (
    part_id varchar not null, -- The part that held it
    holiday_date date not null, -- The day
    description varchar -- NSE's name for it
);

-- One row per day and feed that was asked for, unless the file in raw/ is the record.
create table staging.attempts (
    trade_date date not null, -- The day asked for
    feed varchar not null, -- fo, cash, index, or an optional feed
    outcome varchar not null, -- kept, absent or failed
    detail varchar not null, -- What the server said
    is_final boolean not null -- Asking again would not help
);

-- One row per day whose chains have been computed.
create table staging.chain_days (
    trade_date date not null, -- Trading day
    fingerprint varchar not null, -- Of everything that the day was computed from
    contracts bigint not null, -- Futures and options loaded
    error varchar -- Why the day could not be computed
);

-- One row per write since the last publication.
create table staging.changes (
    revision bigint not null, -- Counts up
    table_name varchar not null, -- The table written
    since date not null -- The first day that differs
);

-- One row per step that has run.
create table staging.steps (
    step varchar not null, -- Named for the table it fills
    revision bigint not null, -- The last change that it has seen
    fingerprint varchar not null -- Of the code and settings it ran with
);

-- One row per file seen, or per member or sheet where a file has several.
create view source_files as
select
    name, -- The file's name, and after a slash the member's
    sha256, -- Of the outer file; NULL if it could not be read
    kind, -- fo, cash, index, prices, rates, actions, results, renames, lots or holidays
    format, -- The layout recognised, such as fo_udiff or yahoo
    dates, -- Every date inside it, in order
    dates[1] as first_date, -- The earliest of them
    dates[-1] as last_date, -- The latest of them
    rows, -- Rows read
    rows_set_aside, -- Bad rows left out; see set_aside_rows
    status, -- loaded, skipped (not market data) or rejected (cannot be trusted)
    detail, -- Why it was not used, or a note on how it was
    raw_path -- Where it is kept, relative to the home; NULL if nothing in it was used
from staging.parts;

-- One row per bad row left out of a loaded file, for the first 100 of each file.
create view set_aside_rows as
select
    parts.name, -- As in source_files
    parts.sha256, -- As in source_files
    bad_rows.line, -- Line of the file, or row of the sheet, from 1
    bad_rows.reason -- What is wrong with it
from staging.bad_rows join staging.parts using (part_id);

-- One row per day tried: loaded, asked of NSE, or lying between two loaded days at most 10 days apart.
create table trading_days (
    trade_date date not null, -- Calendar day in India
    status varchar not null, -- loaded, closed (holiday or weekend), missing (expected, not had) or failed
    detail varchar -- The reason; on a loaded day, any cash or index file still lacking
);

-- One row per market oddity found by a warning check. None of them blocks publication.
create table data_warnings (
    trade_date date not null, -- The day it concerns
    check_name varchar not null, -- The check's file in sql/checks/warning
    symbol varchar, -- NULL when it concerns the whole day
    detail varchar not null -- What was seen
);
