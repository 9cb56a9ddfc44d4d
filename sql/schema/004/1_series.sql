-- A metric of the user's may have a table under one of the new names. Its rows are kept.
alter table if exists expiry_series rename to own_expiry_series;
alter table if exists continuous_futures rename to own_continuous_futures;
alter table if exists exposure_margins rename to own_exposure_margins;
delete from metric_files where name in ('expiry_series', 'continuous_futures', 'exposure_margins');

alter table expiries add column straddle double; -- Rupees: a call and a put struck at the forward, at atm_iv; NULL with atm_iv
alter table expiries add column series_id varchar; -- The same for one expiry of one company on every day, through relabelled dates and renames

-- One row per day on which a series is first listed, or is first listed under another symbol or expiry.
create table expiry_series (
    trade_date date not null, -- The first loaded day under this symbol and expiry
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry
    series_id varchar not null -- The symbol and expiry under which it was first loaded, such as BANKNIFTY-2024-03-28
);

-- One row per day and symbol with futures: the nearest future, which is held to the close of its last day.
create table continuous_futures (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded; returns continue across a rename
    expiry date not null, -- The actual expiry
    series_id varchar, -- As in expiries
    close double not null, -- Rupees, never restated; the settlement price if it did not trade
    log_return double, -- Since the same contract's close on the loaded day before, adjusted for splits and for dividends cut from it
    sessions integer, -- The sessions that log_return spans: 1 unless some are missing; NULL with log_return
    is_roll boolean not null, -- It is another contract than on the loaded day before
    adjustment varchar not null -- As in daily_returns; it says why log_return is NULL
);

alter table daily_returns add column sessions integer default 1; -- The sessions that log_return spans: 1 unless some are missing and their closes are unknown
alter table daily_returns add column is_missed_session boolean default false; -- No file of this day is loaded: its close is the next file's previous close
comment on table daily_returns is 'One row per day and underlying: the bar that returns and realized vols are computed from. Each return starts where the one before it ended.';

alter table realized_vol add column missed_sessions integer; -- Sessions within the window whose files are missing, so that no range is known for them; NULL until the window is full
alter table realized_vol add column largest_day_share double; -- The share of Yang-Zhang variance that comes from the window's largest day; NULL with yang_zhang

alter table implied_vol add column weekly_iv double; -- atm_iv of the nearest expiry that has a session left, not on the business clock; NULL in a symbol with no weeklies
alter table implied_vol add column weekly_implied_move double; -- That expiry's straddle over its forward; NULL with weekly_iv
alter table implied_vol add column weekly_sessions integer; -- The sessions left to that expiry; NULL in a symbol with no weeklies

comment on column daily_changes.is_iv_30_change_news is 'Over one vol point and 3 times its error, and either 5 times the median daily change of the 30 days before, or over 3.5 points in an index and 7 in a share';
