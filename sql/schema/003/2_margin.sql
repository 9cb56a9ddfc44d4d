-- One row per part, day and symbol in NSE's files of vols for margins.
create table staging.margin_vols (
    part_id varchar not null, -- The part that held it
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded that day
    daily_vol double not null -- NSE's applicable daily vol
);

comment on column source_files.kind is 'fo, cash, index, prices, rates, actions, results, renames, lots, holidays, bans, participants or vols';

alter table underlying_risk add column margin_vol_source varchar; -- nse (its file for that day), carried (from an earlier file, by its formula) or returns (ours alone); NULL with margin_vol
comment on column underlying_risk.margin_vol is 'The vol on which NSE sets margins, at 252 days a year: an average of squared returns with a decay of 0.995';
comment on column covered_calls.score is 'The annual yield at the smile''s price × (1 − the chance of assignment at its vol) ^ assignment_aversion';
