-- One row per part, day and symbol in NSE's lists of exposure margins.
create table staging.exposures (
    part_id varchar not null, -- The part that held it
    trade_date date not null, -- As in exposure_margins
    symbol varchar not null, -- As in exposure_margins
    exposure double, -- As in exposure_margins
    far_exposure double -- As in exposure_margins
);

-- One row per day and symbol in NSE's list of exposure (extreme-loss) margins.
create table exposure_margins (
    trade_date date not null, -- The day on which the rates apply
    symbol varchar not null, -- As traded
    exposure double, -- Share of the notional of a future or a sold option, with any added margin; NULL if the list lacks it
    far_exposure double -- The same for a sold option far out of the money
);

comment on column source_files.kind is 'fo, cash, index, prices, rates, actions, results, renames, lots, holidays, bans, participants, vols, members or exposures';
comment on column covered_calls.margin is 'Rupees for the call: an estimate by NSE''s rules, in which the shares offset nothing. It may be far too low on a day that exposure_margins lacks';
comment on column calendar_spreads.margin is 'Rupees: an estimate by NSE''s rules; NULL with debit. A share''s may be far too low on a day that exposure_margins lacks';
