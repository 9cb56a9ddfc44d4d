-- One row per day and share or index, from the best source that has it. Levels are as published, never restated.
create table underlying_prices (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded; indices under their F&O symbol, India VIX as INDIAVIX
    is_index boolean not null, -- An index, not a share
    open double, -- Rupees or points; NULL where the source gives closes only
    high double, -- Rupees or points; NULL where the source gives closes only
    low double, -- Rupees or points; NULL where the source gives closes only
    close double not null, -- Rupees or points
    previous_close double, -- The file's own, else the same source's close of the session before; NULL if neither
    volume bigint, -- Shares; NULL where the source gives none
    adjustment_factor double, -- Divide previous_close by this; 1 on ordinary days, NULL when the night is left out
    adjustment varchar not null, -- none, applied, not_in_prices, demerger, unknown_factor or unexplained_gap
    source varchar not null -- The format of the file, as in source_files
);

-- One row per day on which a rate is quoted, from the best source that has it.
create table rate_quotes (
    rate_date date not null, -- The day of the quote; the month's last day for a monthly average
    rate double not null, -- Continuous, per year
    quoted_rate double not null, -- As a decimal on the source's own basis
    source varchar not null -- The format of the file, or rate_index for the Nifty 1D Rate Index
);

-- One row per day with F&O data.
create table rates (
    trade_date date not null, -- Trading day
    rate double not null, -- Continuous, per year
    rate_date date, -- The day of the quote used; NULL for the default
    fallback varchar not null, -- exact, previous, next (which looks ahead) or default
    source varchar not null -- As in rate_quotes, or default
);

-- One row per stretch of time in which a renamed company traded under an earlier symbol.
create table former_symbols (
    symbol varchar not null, -- The earlier symbol
    first_date date not null, -- 1900-01-01 unless the symbol was used and given up before
    last_date date not null, -- The day before the rename
    latest_symbol varchar not null -- The company's symbol after its last known rename
);

-- One row per day and symbol whose contracts NSE visibly adjusted.
create table contract_adjustments (
    trade_date date not null, -- The ex-date
    symbol varchar not null, -- As traded
    kind varchar not null, -- adjustment (lots and strikes rescaled) or demerger (all contracts expired early)
    factor double -- New lot size over old; NULL for a demerger
);

-- One row per event.
create table corporate_events (
    symbol varchar not null, -- As the source names it; for a rename, the old symbol
    event_date date not null, -- The ex-date, the day of the results meeting, or the first day under a new symbol
    announced_date date, -- Of a results meeting, where a file gives it
    known_date date not null, -- First day it may be used: for results the announcement, else 14 days before
    kind varchar not null, -- split, bonus, consolidation, rights, demerger, dividend, adjustment, results, rename or other
    factor double, -- Price before over price after; NULL if the kind has none or the text does not give it
    amount double, -- Rupees per share: the dividend, or the price of a rights share
    new_symbol varchar, -- For a rename
    source varchar not null, -- The format of the file, or contracts when inferred from the F&O files
    text varchar -- NSE's own words
);

-- One row per symbol and expiry month in NSE's lot-size files.
create table lot_sizes (
    symbol varchar not null, -- As traded
    expiry_month date not null, -- First day of the month
    lot_size bigint not null -- Shares per contract
);

-- One row per symbol that has returns and realized vols: it has derivatives or a price history of its own.
create table underlyings (
    symbol varchar not null, -- As traded; a renamed company has a row for each symbol
    first_date date not null -- Its first day with a price
);

-- One row per day and underlying: the bar that returns and realized vols are computed from.
create table daily_returns (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    open double, -- Rupees or points; NULL where the source gives closes only
    high double, -- Rupees or points; NULL where the source gives closes only
    low double, -- Rupees or points; NULL where the source gives closes only
    close double not null, -- Rupees or points
    adjustment_factor double, -- As in underlying_prices
    adjusted_previous_close double, -- On today's share count; NULL when the night is left out
    log_return double, -- ln(close / adjusted_previous_close), without dividends
    adjustment varchar not null, -- As in underlying_prices, or no_previous_close
    source varchar not null -- As in underlying_prices, or futures for the front future
);
